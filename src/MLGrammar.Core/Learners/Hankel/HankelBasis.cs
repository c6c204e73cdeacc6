using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>
/// Says which contexts and insides index a grammar's Hankel matrix. The empty context and the single words always do.
/// </summary>
/// <remarks>An inside is the words of a phrase, and its context is the rest of the sentence.</remarks>
public sealed record HankelBasis
{
    // A basis is given by the two counts or by the share, and the rest are zero. In OneWord all three are.
    private readonly int _contextCount;
    private readonly int _insideCount;
    private readonly double _share;

    private HankelBasis(int contextCount, int insideCount, double share)
    {
        _contextCount = contextCount;
        _insideCount = insideCount;
        _share = share;
    }

    /// <summary>
    /// Gets the basis of contexts of at most one word and insides of one word (Bailly et al. 2013, section 5.1).
    /// It reads only strings of up to three words.
    /// </summary>
    public static HankelBasis OneWord { get; } = new(contextCount: 0, insideCount: 0, share: 0);

    internal bool IsOneWord => this == OneWord;

    /// <summary>Takes the most frequent contexts and insides, in these numbers.</summary>
    /// <exception cref="ArgumentException">A number is under 1.</exception>
    public static HankelBasis Frequent(int contexts, int insides)
    {
        if (contexts < 1 || insides < 1)
        {
            throw new ArgumentException(
                $"A basis needs at least 1 context and 1 inside, but has {contexts} and {insides}.");
        }

        return new HankelBasis(contexts, insides, share: 0);
    }

    /// <summary>Takes a share of the distinct contexts and of the distinct insides, most frequent first.</summary>
    /// <exception cref="ArgumentException">The share is not above 0 and at most 1.</exception>
    public static HankelBasis Factor(double share)
    {
        if (share is not (> 0 and <= 1))
            throw new ArgumentException(Invariant($"A basis factor must be above 0 and at most 1, but is {share}."));

        return new HankelBasis(contextCount: 0, insideCount: 0, share);
    }

    /// <inheritdoc/>
    public override string ToString()
    {
        if (IsOneWord)
            return "one word";

        return _share > 0 ? Invariant($"factor {_share}") : $"{_contextCount} × {_insideCount}";
    }

    /// <summary>Chooses from lists that have the most frequent first.</summary>
    internal Basis Select(ContextKey[] contexts, SubstringKey[] insides, int wordCount)
    {
        if (IsOneWord)
            return Basis.Of(contexts.Where(context => context.Length <= 1), [], wordCount);

        int maxContexts = Math.Max(_contextCount, (int)Math.Ceiling(_share * contexts.Length));
        int maxInsides = Math.Max(_insideCount, (int)Math.Ceiling(_share * insides.Length));
        return Basis.Of(contexts, insides, wordCount, maxContexts, maxInsides);
    }
}
