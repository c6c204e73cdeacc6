using MLGrammar.Learners.Anomalies;

namespace MLGrammar;

/// <summary>
/// Flags the sessions or log lines that are unlike the normal ones it learned from, and says why. Immutable and
/// thread-safe.
/// </summary>
/// <remarks>
/// It weighs new events, their order, counts and nesting, and a row's length. Each sign is scored by how seldom
/// held-out normal rows show it, so one that is noisy in your data counts for little.
/// </remarks>
public sealed class AnomalyDetector
{
    /// <summary>A reason names the strongest sign, and at most one more on another topic.</summary>
    private const int MaxSignsInReason = 2;

    /// <summary>The second sign must have this share of the strongest one's surprisal, or be an alarm itself.</summary>
    private const double MinSecondReasonShare = 0.5;

    private readonly Profile _profile;

    internal AnomalyDetector(DetectorData data)
    {
        Data = data;
        _profile = new Profile(data.Rows, data.Words, data.Mask.MasksValues, data.Grammar);
        Summary = new TrainingSummary
        {
            Learner = "anomaly detector",
            Seed = data.Seed,
            Sentences = data.Rows.Sum(row => row.Count),
            Notes = [.. data.Notes],
            Warnings = [.. data.Warnings],
        };
    }

    /// <summary>Gets the highest score that is no anomaly.</summary>
    public double Threshold => Data.Calibration.Threshold;

    /// <summary>Gets the events of training, with each class or masked shape as one.</summary>
    public IReadOnlyList<string> Events => field ??= [.. Data.Words.Skip(1)];

    /// <summary>Gets the PCFG that is part of the score; null unless the training data was nested.</summary>
    public Grammar? Grammar => Data.Grammar;

    /// <summary>Gets what training did.</summary>
    public TrainingSummary Summary { get; }

    internal DetectorData Data { get; }

    /// <summary>Learns from normal rows alone.</summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">There are under two rows.</exception>
    public static AnomalyDetector Train(Corpus corpus, AnomalyDetectorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        return new AnomalyDetector(DetectorTraining.Run(corpus, options ?? new AnomalyDetectorOptions()));
    }

    /// <summary>Judges a row whose tokens are split at white space.</summary>
    public Detection Detect(string row)
    {
        ArgumentNullException.ThrowIfNull(row);
        return Detect(TextInput.Tokenize(row));
    }

    /// <summary>Judges a row.</summary>
    public Detection Detect(IReadOnlyList<string> tokens)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        return Detect([.. tokens.Select(token => token.AsMemory())]);
    }

    /// <summary>Judges a row.</summary>
    public Detection Detect(ReadOnlySpan<ReadOnlyMemory<char>> tokens)
    {
        if (tokens.IsEmpty && Data.AllowsEmptyRows)
            return new Detection(0, explain: null);

        int[] events = new int[tokens.Length];
        for (int position = 0; position < events.Length; position++)
            events[position] = LookUp(tokens[position].Span);

        Observation row = _profile.Observe(events);
        double[] surprisals = Data.Calibration.Weigh(_profile.Measure(row));
        double score = Calibration.Combine(surprisals);
        return new Detection(score, score > Threshold ? Explainer(row, surprisals, tokens) : null);
    }

    /// <summary>
    /// A word of training was not masked, or is a mask's own result, so only other tokens need masking.
    /// </summary>
    private int LookUp(ReadOnlySpan<char> token)
    {
        int word = Data.Words.IndexOf(token);
        return word < 0 && Data.Mask.Mask(token) is { } masked ? Data.Words.IndexOf(masked) : word;
    }

    private Func<string> Explainer(Observation row, double[] surprisals, ReadOnlySpan<ReadOnlyMemory<char>> tokens)
    {
        // The caller may reuse the tokens' memory.
        string[] texts = new string[tokens.Length];
        for (int position = 0; position < texts.Length; position++)
            texts[position] = tokens[position].ToString();

        return () => row.Length == 0 ? "the row is empty" : Explain(row, surprisals, new Wording(Data.Words, texts));
    }

    private string Explain(Observation row, double[] surprisals, Wording wording)
    {
        // The other signs of a row with a new event mostly follow from it.
        if (row.NewEventCount > 0 && Data.Calibration.FlagsNewEvents)
            return _profile.Evidence[Profile.NewEventIndex].Explain(row, wording);

        double minSurprisal = Math.Min(MinSecondReasonShare * surprisals.Max(), Threshold);
        IEnumerable<string> reasons = _profile.Evidence
            .Zip(surprisals, (kind, surprisal) => (Kind: kind, Surprisal: surprisal))
            .Where(sign => sign.Surprisal > minSurprisal)
            .GroupBy(sign => sign.Kind.Topic)
            .OrderByDescending(topic => topic.Max(sign => sign.Surprisal))
            .Select(topic => ExplainTopic([.. topic.Select(sign => sign.Kind)]));
        return string.Join("; ", reasons.Take(MaxSignsInReason));

        string ExplainTopic(IEvidence[] kinds)
        {
            IEvidence best = Array.Find(kinds, kind => kind.ExplainsBest(row)) ?? kinds[^1];
            return best.Explain(row, wording);
        }
    }
}
