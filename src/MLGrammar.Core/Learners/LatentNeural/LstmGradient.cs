using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Spans;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Backpropagation through time for an <see cref="LstmPass"/>.</summary>
internal sealed unsafe class LstmGradient(LstmPass pass, Team team)
{
    /// <summary>For each sentence, the gradients that the position read next has passed back.</summary>
    private readonly FloatMatrix _carriedStates = new(0, pass.Size);
    private readonly FloatMatrix _carriedCells = new(0, pass.Size);

    public LayerGradient Input { get; } = new(pass.Input, team);

    public LayerGradient Recurrent { get; } = new(pass.Recurrent, team);

    /// <summary>Replaces the pass's gates by the gradients of the sums that they were made from.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Unroll(PackedSentences batch, FloatMatrix stateGradient)
    {
        _carriedStates.Resize(batch.Count);
        _carriedStates.All.Clear();
        _carriedCells.Resize(batch.Count);
        _carriedCells.All.Clear();

        for (int time = batch.Positions - 1; time >= 0; time--)
        {
            int position = pass.PositionAt(batch, time);
            int first = batch.Row(0, position);
            int count = batch.Reaching(position);
            for (int sentence = 0; sentence < count; sentence++)
            {
                float* fromAbove = stateGradient.At(first + sentence) + pass.Column;
                StepBack(sentence, first + sentence, fromAbove, pass.PreviousCell(batch, sentence, position));
            }

            if (time > 0)
                Recurrent.Transposed.Multiply(pass.Gates.From(first), _carriedStates, 0, count, accumulate: false);
        }
    }

    /// <summary>After <see cref="Unroll"/>, sets the weights' gradients and passes one to the level below.</summary>
    public void Collect(FloatMatrix below, FloatMatrix belowGradient, bool accumulate)
    {
        Recurrent.CollectWeights(pass.PreviousStates, pass.Gates);
        Input.Collect(below, pass.Gates);
        Input.PassBack(pass.Gates, belowGradient, accumulate);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StepBack(int sentence, int row, float* fromAbove, float* previousCell)
    {
        int size = pass.Size;
        float* cells = pass.Cells.At(row);
        float* carriedState = _carriedStates.At(sentence);
        float* carriedCell = _carriedCells.At(sentence);
        float* firstGate = pass.Gates.At(row);
        Vector<float> one = Vector<float>.One;
        for (int at = 0; at < size; at += Vector<float>.Count)
        {
            float* gates = firstGate + at;
            Vector<float> input = Vector.Load(gates);
            Vector<float> forget = Vector.Load(gates + size);
            Vector<float> output = Vector.Load(gates + (2 * size));
            Vector<float> candidate = Vector.Load(gates + (3 * size));
            Vector<float> squashed = LstmPass.Tanh(Vector.Load(cells + at));

            Vector<float> atState = Vector.Load(fromAbove + at) + Vector.Load(carriedState + at);
            Vector<float> atCell = Vector.Load(carriedCell + at) + (atState * output * (one - (squashed * squashed)));
            (atCell * forget).Store(carriedCell + at);

            (atCell * candidate * input * (one - input)).Store(gates);
            (atCell * Vector.Load(previousCell + at) * forget * (one - forget)).Store(gates + size);
            (atState * squashed * output * (one - output)).Store(gates + (2 * size));
            (atCell * input * (one - (candidate * candidate))).Store(gates + (3 * size));
        }
    }
}
