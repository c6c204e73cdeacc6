using MLGrammar.Numerics;

namespace MLGrammar.Engines;

/// <summary>Answers questions about one sentence under one grammar.</summary>
/// <remarks>
/// Call <see cref="Begin"/>, then ask in any order. An engine does a piece of work only when an answer needs it, and
/// at most once for a sentence. It reuses its memory from one sentence to the next, so it serves one thread.
/// </remarks>
internal interface ISentenceEngine
{
    /// <summary>The sum of the weights of the parses.</summary>
    WideReal Total { get; }

    /// <summary>What became of the sentence: unless the engine gave it up, the sign of the total says.</summary>
    ParseStatus Status => StatusOf(Total);

    /// <summary>The logarithm of the greatest absolute weight of one derivation; −∞ if there is none.</summary>
    double BestLogWeight { get; }

    static ParseStatus StatusOf(WideReal total) => total.Sign switch
    {
        > 0 => ParseStatus.Ok,
        < 0 => ParseStatus.NegativeWeight,
        _ => ParseStatus.NoParse,
    };

    /// <summary>Whether a sentence of so many tokens is within the engine's limit on memory.</summary>
    bool Fits(int length);

    /// <summary>Moves on to a sentence that fits and is not empty.</summary>
    /// <param name="tokens">The leaves of its trees. The list must not change until the next sentence.</param>
    /// <param name="words">Each token's index among the grammar's words.</param>
    /// <param name="brackets">Spans that no constituent may cross.</param>
    void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets);

    /// <summary>One tree, by any decoding but <see cref="Decoding.Auto"/>; null if there is no parse.</summary>
    Tree? BestTree(Decoding decoding);

    /// <summary>The trees of up to so many derivations, best first. Several may print as one tree.</summary>
    IEnumerable<Tree> BestDerivations(int maxCount);

    /// <summary>The expected number of nodes with a symbol over a span.</summary>
    double Marginal(Symbol symbol, int start, int end);

    /// <summary>Adds the expected number of nodes with each symbol.</summary>
    void CountSymbols(Span<double> counts);

    /// <summary>Adds the expected number of uses of each rule, summed over its states.</summary>
    void CountRules(Span<double> counts);
}
