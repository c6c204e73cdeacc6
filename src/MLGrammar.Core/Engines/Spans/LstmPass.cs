using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Spans;

/// <summary>One direction of one LSTM layer over some sentences. It keeps what the gradient needs.</summary>
/// <remarks>
/// <code>
/// (input, forget, output, candidate) = (σ, σ, σ, tanh) of Input(below) + previous state × Recurrent
/// cell  = forget × previous cell + input × candidate
/// state = output × tanh(cell)
/// </code>
/// </remarks>
internal sealed unsafe class LstmPass(LinearLayer input, LinearLayer recurrent, bool isBackward)
{
    /// <summary>Here the fraction in <see cref="Tanh"/> reaches one.</summary>
    private const float Saturation = 4.97f;

    private readonly FloatMatrix _zeros = new(1, recurrent.Weights.Rows);

    public LinearLayer Input => input;

    public LinearLayer Recurrent => recurrent;

    public int Size { get; } = recurrent.Weights.Rows;

    /// <summary>What is added to a position to get the next one read.</summary>
    public int Step => isBackward ? -1 : 1;

    /// <summary>Where its states start in a row of the layer's output.</summary>
    public int Column => isBackward ? Size : 0;

    /// <summary>The caller fills this by <see cref="Input"/>, and <see cref="Run"/> leaves the gates in it.</summary>
    public FloatMatrix Gates { get; } = new(0, recurrent.Weights.Columns);

    public FloatMatrix Cells { get; } = new(0, recurrent.Weights.Rows);

    public FloatMatrix PreviousStates { get; } = new(0, recurrent.Weights.Rows);

    /// <summary>Lambert's continued fraction to seven terms: right to 1e-4, and with no exponential.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Tanh(Vector<float> value)
    {
        Vector<float> x = Vector.ClampNative(value, new(-Saturation), new(Saturation));
        Vector<float> square = x * x;
        Vector<float> above = Horner(Horner(square + new Vector<float>(378), square, 17325), square, 135135);
        Vector<float> below = Horner(Horner(Horner(new(28), square, 3150), square, 62370), square, 135135);
        return x * above / below;
    }

    /// <summary>The position that is read after so many others.</summary>
    public int PositionAt(PackedSentences batch, int time) => isBackward ? batch.Positions - 1 - time : time;

    public float* PreviousCell(PackedSentences batch, int sentence, int position) =>
        sentence < batch.Reaching(position - Step) ? Cells.At(batch.Row(sentence, position - Step)) : _zeros.At(0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(PackedSentences batch, FloatMatrix states)
    {
        Cells.Resize(batch.Rows);
        PreviousStates.Resize(batch.Rows);
        for (int time = 0; time < batch.Positions; time++)
        {
            int position = PositionAt(batch, time);
            int first = batch.Row(0, position);
            int count = batch.Reaching(position);
            int begun = Math.Min(count, batch.Reaching(position - Step));
            for (int sentence = 0; sentence < begun; sentence++)
            {
                Span<float> previous = states[batch.Row(sentence, position - Step)];
                previous.Slice(Column, Size).CopyTo(PreviousStates[first + sentence]);
            }

            for (int sentence = begun; sentence < count; sentence++)
                PreviousStates[first + sentence].Clear();

            if (begun > 0)
                recurrent.Packed.Multiply(PreviousStates.From(first), Gates, first, begun, accumulate: true);
            for (int row = first; row < first + count; row++)
                Advance(row, PreviousCell(batch, row - first, position), states.At(row) + Column);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Horner(Vector<float> sum, Vector<float> variable, float coefficient) =>
        Vector.MultiplyAddEstimate(sum, variable, new(coefficient));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Sigmoid(Vector<float> value) => Horner(Tanh(value * 0.5f), new(0.5f), 0.5f);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(int row, float* previousCell, float* state)
    {
        int size = Size;
        float* gates = Gates.At(row);
        float* cells = Cells.At(row);
        for (int at = 0; at < 3 * size; at += Vector<float>.Count)
            Sigmoid(Vector.Load(gates + at)).Store(gates + at);
        for (int at = 3 * size; at < 4 * size; at += Vector<float>.Count)
            Tanh(Vector.Load(gates + at)).Store(gates + at);

        for (int at = 0; at < size; at += Vector<float>.Count)
        {
            Vector<float> kept = Vector.Load(gates + size + at) * Vector.Load(previousCell + at);
            Vector<float> cell = kept + (Vector.Load(gates + at) * Vector.Load(gates + (3 * size) + at));
            cell.Store(cells + at);
            (Vector.Load(gates + (2 * size) + at) * Tanh(cell)).Store(state + at);
        }
    }
}
