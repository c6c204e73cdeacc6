using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Gradient ascent by RMSProp for a table of which each step uses few rows.</summary>
/// <remarks>
/// A row's mean square gradient decays for all the steps since it was last used. So a rare row moves at once about as
/// far as Adam's momentum would carry it in the steps after, and unused rows cost nothing.
/// </remarks>
internal sealed unsafe class EmbeddingOptimizer(Node table, float decay)
{
    /// <summary>Keeps a gradient that is mere rounding from being scaled up to a full step.</summary>
    private const float Epsilon = 1e-5f;

    /// <summary>After this many steps the old mean no longer matters, and more decay would make it denormal.</summary>
    private const int MaxGap = 200;

    private readonly FloatMatrix _meanSquares = table.Value.Like();
    private readonly int[] _lastSteps = new int[table.Value.Rows];

    /// <summary>Moves some rows along their gradients, and clears those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step(int step, float learningRate, int[] rows)
    {
        foreach (int row in rows)
        {
            float kept = MathF.Pow(decay, Math.Min(MaxGap, step - _lastSteps[row]));
            _lastSteps[row] = step;

            float* values = table.Value.At(row);
            float* gradients = table.Gradient.At(row);
            float* squares = _meanSquares.At(row);
            for (int at = 0; at < _meanSquares.Width; at += Vector<float>.Count)
            {
                Vector<float> gradient = Vector.Load(gradients + at);
                Vector<float> square = (kept * Vector.Load(squares + at)) + ((1 - decay) * gradient * gradient);
                Vector<float> scale = Vector.SquareRoot(square) + new Vector<float>(Epsilon);
                square.Store(squares + at);
                (Vector.Load(values + at) + (learningRate * gradient / scale)).Store(values + at);
                Vector<float>.Zero.Store(gradients + at);
            }
        }
    }

    public void Sync(State state)
    {
        state.Sync(table.Value.All);
        state.Sync(_meanSquares.All);
        state.Sync(_lastSteps.AsSpan());
    }
}
