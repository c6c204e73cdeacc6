namespace MLGrammar.Comino.Search;

/// <summary>What the search has found so far. Threads may read it together, while none adds to it.</summary>
internal sealed class HypothesisStore
{
    /// <summary>Description lengths this close are taken to be those of one grammar.</summary>
    private const double SameLengthTolerance = 1e-6;

    private readonly Dictionary<long, Hypothesis> _byFingerprint = [];
    private readonly List<Hypothesis> _distinct = [];
    private readonly List<Hypothesis> _open = [];
    private Hypothesis? _best;

    /// <summary>A hypothesis for each grammar, in the order of their finding.</summary>
    public IReadOnlyList<Hypothesis> Distinct => _distinct;

    /// <summary>Those that have not yet been extended.</summary>
    public IReadOnlyList<Hypothesis> Open => _open;

    /// <summary>The one with the shortest description.</summary>
    public Hypothesis Best => _best ?? throw new InvalidOperationException("No hypothesis has been added.");

    /// <summary>The hypothesis with a given partition, if it has been evaluated.</summary>
    public Hypothesis? Find(long fingerprint) => _byFingerprint.GetValueOrDefault(fingerprint);

    public void Add(long fingerprint, Hypothesis hypothesis)
    {
        if (!_byFingerprint.TryAdd(fingerprint, hypothesis))
            return;

        // Merges among classes that the grammar does not use change nothing, and would crowd out the rest.
        double length = hypothesis.Length.Total;
        if (_distinct.Exists(other => Math.Abs(other.Length.Total - length) < SameLengthTolerance))
            return;

        _distinct.Add(hypothesis);
        _open.Add(hypothesis);
        if (_best is null || length < _best.Length.Total)
            _best = hypothesis;
    }

    /// <summary>
    /// Merging seldom improves the fit, so a hypothesis whose fit alone costs more than the best description is a dead
    /// end.
    /// </summary>
    public bool IsPromising(Hypothesis hypothesis) => hypothesis.Length.Sample < Best.Length.Total;

    public void Close(Hypothesis hypothesis) => _open.Remove(hypothesis);
}
