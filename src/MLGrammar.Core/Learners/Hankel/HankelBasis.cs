using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel;

namespace MLGrammar;

/// <summary>Says which contexts and insides index a grammar's Hankel matrix. The empty context and the single words always do.</summary>
public sealed record HankelBasis
{
    private readonly int _contexts, _insides;
    private readonly double _factor;

    private HankelBasis(int contexts, int insides, double factor) => (_contexts, _insides, _factor) = (contexts, insides, factor);

    /// <summary>Gets the basis of contexts of at most one word and insides of one word (Bailly et al. 2013, section 5.1). It reads only strings of up to three.</summary>
    public static HankelBasis OneWord { get; } = new(0, 0, 0);

    internal bool IsShort => this == OneWord;

    /// <summary>Takes the most frequent contexts and insides, in these numbers.</summary>
    /// <exception cref="ArgumentException">A number is under 1.</exception>
    public static HankelBasis Frequent(int contexts, int insides) => contexts >= 1 && insides >= 1
        ? new(contexts, insides, 0)
        : throw new ArgumentException($"A basis needs at least 1 context and 1 inside, but has {contexts} and {insides}.");

    /// <summary>Takes a share of the distinct contexts and of the distinct insides, most frequent first.</summary>
    /// <exception cref="ArgumentException">The share is not above 0 and at most 1.</exception>
    public static HankelBasis Factor(double share) => share is > 0 and <= 1
        ? new(0, 0, share)
        : throw new ArgumentException(FormattableString.Invariant($"A basis factor must be above 0 and at most 1, but is {share}."));

    /// <inheritdoc/>
    public override string ToString() => IsShort ? "one word" : _factor > 0 ? FormattableString.Invariant($"factor {_factor}") : $"{_contexts} × {_insides}";

    /// <summary>Chooses from lists that have the most frequent first.</summary>
    internal Basis Select(Context[] contexts, Inside[] insides, int words) => IsShort
        ? Basis.Of(contexts.Where(context => context.Length <= 1), [], words)
        : Basis.Of(contexts, insides, words, Math.Max(_contexts, (int)Math.Ceiling(_factor * contexts.Length)), Math.Max(_insides, (int)Math.Ceiling(_factor * insides.Length)));
}
