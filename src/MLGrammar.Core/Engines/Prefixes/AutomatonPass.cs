using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>The forward algorithm, with the distribution over states conditioned on the words so far.</summary>
/// <remarks>
/// In doubles a state that falls far behind can underflow, and may be needed later. So the pass keeps a bound on the
/// share that it has lost, which each word divides by its probability, and gives up when that could show.
/// </remarks>
internal sealed class AutomatonPass<TMath, T>(AutomatonTables tables)
    where TMath : struct, IPrefixArithmetic<T>
    where T : unmanaged
{
    /// <summary>A product under this may have lost digits. It is a little over the least normal double.</summary>
    private const double MinSafeProduct = 1e-300;

    /// <summary>A loss up to this is no more than rounding.</summary>
    private const double MaxLoss = 1e-14;

    private T[] _states = new T[tables.States];
    private T[] _next = new T[tables.States];

    /// <summary>The probability that the sentence stopped with the last word.</summary>
    private T _ended;

    /// <returns>Whether the number type was wide enough.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRead(ReadOnlySpan<int> words, Predictions predictions)
    {
        _ended = default;
        Array.Clear(_states);
        TMath.MultiplyAdd(TMath.FromWide(new WideReal(1)), tables.Initial, _states);

        double loss = 0;
        foreach (int word in words)
        {
            WriteNext(predictions);
            loss += PossibleLoss(word);
            WideReal probability = TMath.ToWide(Advance(word));
            if (loss > 0 && !KeepsLossSmall(ref loss, probability.ToDouble()))
                return false;

            predictions.Add(probability);
            if (probability.IsZero)
                return true;

            Scale(TMath.FromWide(new WideReal(1) / probability));
        }

        WriteNext(predictions);
        predictions.Add(TMath.ToWide(_ended));
        return loss == 0 || KeepsLossSmall(ref loss, TMath.ToDouble(_ended));
    }

    private static bool KeepsLossSmall(ref double loss, double probability)
    {
        loss /= probability;
        return loss <= MaxLoss;
    }

    private double PossibleLoss(int word)
    {
        if (typeof(T) != typeof(double))
            return 0;

        double minState = AutomatonTables.MinPositive(MemoryMarshal.Cast<T, double>(_states.AsSpan()));
        return minState * tables.MinWeights[word] < MinSafeProduct ? MinSafeProduct * tables.States * tables.States : 0;
    }

    /// <summary>Moves past a word, and returns its probability.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T Advance(int word)
    {
        ReadOnlySpan<double> step = tables.Step(word);
        ReadOnlySpan<double> ending = tables.Ending(word);
        T probability = default;
        _ended = default;
        Array.Clear(_next);
        for (int state = 0; state < _states.Length; state++)
        {
            T share = _states[state];
            if (TMath.IsZero(share))
                continue;

            probability = TMath.MultiplyAdd(share, tables.Emissions(state)[word], probability);
            if (!ending.IsEmpty)
                _ended = TMath.MultiplyAdd(share, ending[state], _ended);
            if (!step.IsEmpty)
                TMath.MultiplyAdd(share, step.Slice(state * _next.Length, _next.Length), _next);
        }

        T[] spare = _states;
        _states = _next;
        _next = spare;
        return probability;
    }

    private void Scale(T factor)
    {
        _ended = TMath.Multiply(_ended, factor);
        foreach (ref T share in _states.AsSpan())
            share = TMath.Multiply(share, factor);
    }

    private void WriteNext(Predictions predictions)
    {
        if (!predictions.WantsNext)
            return;

        Span<double> words = predictions.Next[..^1];
        words.Clear();
        for (int state = 0; state < _states.Length; state++)
        {
            if (!TMath.IsZero(_states[state]))
                TensorPrimitives.MultiplyAdd(tables.Emissions(state), TMath.ToDouble(_states[state]), words, words);
        }

        predictions.Next[^1] = TMath.ToDouble(_ended);
    }
}
