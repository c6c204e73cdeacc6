using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>Predicts with an automaton of latent states, in time linear in the sentence.</summary>
/// <remarks>It works in doubles, and reads a sentence again in wide numbers if those run out of range.</remarks>
internal sealed class AutomatonPrefixEngine(AutomatonTables tables) : IPrefixEngine
{
    private readonly AutomatonPass<DoubleArithmetic, double> _fast = new(tables);
    private readonly AutomatonPass<WideArithmetic, WideReal> _wide = new(tables);

    public bool Fits(int length) => true;

    public bool IsWorthKeeping(int length) => length <= Limits.SentenceLength;

    public void Read(ReadOnlySpan<int> words, Predictions predictions)
    {
        if (_fast.TryRead(words, predictions))
            return;

        predictions.Restart();
        _wide.TryRead(words, predictions);
    }
}
