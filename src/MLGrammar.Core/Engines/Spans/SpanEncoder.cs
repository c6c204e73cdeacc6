using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Spans;

/// <summary>Runs a <see cref="SpanScorer"/> over some sentences, for parsing and for training alike.</summary>
/// <remarks>Every matrix has a row for each row of the <see cref="Batch"/>. Fence i is at position i.</remarks>
internal sealed unsafe class SpanEncoder
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly SpanScorer _scorer;
    private readonly Team _team;

    public SpanEncoder(SpanScorer scorer, Team team)
    {
        _scorer = scorer;
        _team = team;
        Lstms = [.. scorer.Lstms.Select((lstm, index) => new LstmPass(lstm.Input, lstm.Recurrent, index % 2 == 1))];

        IEnumerable<FloatMatrix> states = Enumerable.Range(0, SpanScorer.Depth).Select(_ => NewStates());
        Levels = [new(0, scorer.Embeddings.Columns), .. states];
        FenceStates = NewStates();
        Fences = new(0, scorer.Fences.Weights.Columns);
        TagScores = new(0, scorer.TagSymbols.Length);

        FloatMatrix NewStates() => new(0, 2 * scorer.Size);
    }

    public PackedSentences Batch { get; } = new();

    public LstmPass[] Lstms { get; }

    /// <summary>The words' vectors, then each layer's states.</summary>
    public FloatMatrix[] Levels { get; }

    public FloatMatrix FenceStates { get; }

    public FloatMatrix Fences { get; }

    public FloatMatrix TagScores { get; }

    /// <param name="dropOut">In training, changes each of the <see cref="Levels"/>, given with its index.</param>
    public void Run(Action<FloatMatrix, int>? dropOut = null)
    {
        Embed();
        dropOut?.Invoke(Levels[0], 0);
        for (int layer = 0; layer < SpanScorer.Depth; layer++)
        {
            RunLayer(layer);
            dropOut?.Invoke(Levels[layer + 1], layer + 1);
        }

        GatherFences();
        _scorer.Fences.Apply(FenceStates, Fences, _team);
        _scorer.Tags.Apply(Levels[^1], TagScores, _team);
    }

    /// <summary>Gives a chart the score of each span of a sentence that has two words or more.</summary>
    [MethodImpl(Hot)]
    public void ScoreBrackets(int sentence, BracketChart chart)
    {
        int length = Batch.Length(sentence);
        int size = _scorer.Size;
        int matchSize = _scorer.MatchSize;
        float* weights = _scorer.Bracket.At(0);
        chart.Reset(length);
        for (int start = 0; start < length; start++)
        {
            float* open = Fences.At(Batch.Row(sentence, start));
            float* query = open + _scorer.QueryColumn;
            for (int end = start + 2; end <= length; end++)
            {
                float* fence = Fences.At(Batch.Row(sentence, end));
                float* close = fence + _scorer.CloseColumn;
                float* key = fence + _scorer.KeyColumn;
                Vector<float> sum = Vector<float>.Zero;
                for (int at = 0; at < size; at += Vector<float>.Count)
                    sum += Rectify(open + at, close + at) * Vector.Load(weights + at);

                Vector<float> match = Vector<float>.Zero;
                for (int at = 0; at < matchSize; at += Vector<float>.Count)
                    match += Vector.Load(query + at) * Vector.Load(key + at);
                chart.Score(start, end) = Vector.Sum(sum + (match * SpanScorer.MatchScale));
            }
        }
    }

    /// <summary>Writes a span's hidden vector.</summary>
    [MethodImpl(Hot)]
    public void Hidden(int sentence, int start, int end, float* hidden)
    {
        float* open = Fences.At(Batch.Row(sentence, start));
        float* close = Fences.At(Batch.Row(sentence, end)) + _scorer.CloseColumn;
        for (int at = 0; at < _scorer.Size; at += Vector<float>.Count)
            Rectify(open + at, close + at).Store(hidden + at);
    }

    /// <summary>Turns a word's tag scores into probabilities, in place.</summary>
    public Span<float> NormalizeTags(int sentence, int word)
    {
        Span<float> scores = TagScores[Batch.Row(sentence, word + 1)];
        TensorPrimitives.Subtract(scores, TensorPrimitives.Max<float>(scores), scores);
        TensorPrimitives.Exp<float>(scores, scores);
        TensorPrimitives.Divide(scores, TensorPrimitives.Sum<float>(scores), scores);
        return scores;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Rectify(float* open, float* close) =>
        Vector.MaxNative(Vector.Load(open) + Vector.Load(close), Vector<float>.Zero);

    [MethodImpl(Hot)]
    private void Embed()
    {
        Levels[0].Resize(Batch.Rows);
        for (int row = 0; row < Batch.Rows; row++)
        {
            Span<float> vector = Levels[0][row];
            vector.Clear();
            foreach (int feature in Batch.Features(row))
            {
                if (feature != WordFeatures.Absent)
                    TensorPrimitives.Add(vector, _scorer.Embeddings[feature], vector);
            }
        }
    }

    private void RunLayer(int layer)
    {
        Levels[layer + 1].Resize(Batch.Rows);
        foreach (LstmPass lstm in Lstms.AsSpan(2 * layer, 2))
            lstm.Input.Apply(Levels[layer], lstm.Gates, _team);
        _team.For(2, (_, direction) => Lstms[(2 * layer) + direction].Run(Batch, Levels[layer + 1]));
    }

    private void GatherFences()
    {
        int size = _scorer.Size;
        FenceStates.Resize(Batch.Rows);
        FenceStates.All.Clear();
        for (int sentence = 0; sentence < Batch.Count; sentence++)
        {
            for (int fence = 0; fence <= Batch.Length(sentence); fence++)
            {
                int row = Batch.Row(sentence, fence);
                Levels[^1][row][..size].CopyTo(FenceStates[row]);
                Levels[^1][Batch.Row(sentence, fence + 1)][size..].CopyTo(FenceStates[row][size..]);
            }
        }
    }
}
