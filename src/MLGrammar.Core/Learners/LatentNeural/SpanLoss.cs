using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Spans;
using MLGrammar.Execution;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>The log probability of some trees' brackets, symbols and tags, and its gradient at the encoder.</summary>
/// <remarks>The gradient at every score is what the tree has, less what the scorer expects.</remarks>
internal sealed unsafe class SpanLoss(SpanScorer scorer, SpanEncoder encoder, Team team)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>Most spans are soon so unlikely that their gradient is not worth passing back.</summary>
    private const float NegligibleGradient = 1e-4f;

    /// <summary>Keeps the reported log probability finite.</summary>
    private const float MinProbability = 1e-30f;

    private readonly BracketChart[] _charts = [.. Enumerable.Range(0, team.Threads).Select(_ => new BracketChart())];

    /// <summary>These have a row for each gold span of the batch.</summary>
    private readonly FloatMatrix _hidden = new(0, scorer.Size);
    private readonly FloatMatrix _hiddenGradient = new(0, scorer.Size);
    private readonly FloatMatrix _phraseScores = new(0, scorer.PhraseSymbols.Length);

    /// <summary>A row for each sentence, so that the sum has the same order at any thread count.</summary>
    private readonly FloatMatrix _bracketGradients = new(0, scorer.Size);

    public LayerGradient Phrases { get; } = new(scorer.Phrases, team);

    public Node Bracket { get; } = new(scorer.Bracket);

    public FloatMatrix FenceGradient { get; } = encoder.Fences.Like();

    /// <summary>Sets the gradients here, and replaces the encoder's tag scores by theirs.</summary>
    /// <returns>The weighted sum of the trees' log probabilities.</returns>
    public double Run(SpanExample[] examples)
    {
        FenceGradient.Resize(encoder.Batch.Rows);
        FenceGradient.All.Clear();
        _bracketGradients.Resize(examples.Length);
        _bracketGradients.All.Clear();

        int[] firstSpans = ScorePhrases(examples);
        double[] logProbabilities = new double[examples.Length];
        team.For(examples.Length, (worker, sentence) =>
        {
            SpanExample example = examples[sentence];
            double ofLabels = CompareTags(sentence, example) + ComparePhrases(firstSpans[sentence], example);
            double ofBrackets = CompareBrackets(sentence, example, _charts[worker]);
            logProbabilities[sentence] = example.Weight * (ofLabels + ofBrackets);
        });

        Phrases.Collect(_hidden, _phraseScores);
        Phrases.PassBack(_phraseScores, _hiddenGradient, accumulate: false);
        team.For(examples.Length, (_, sentence) => PassHiddenBack(sentence, firstSpans[sentence], examples[sentence]));

        Bracket.Gradient.All.Clear();
        for (int sentence = 0; sentence < examples.Length; sentence++)
            TensorPrimitives.Add(Bracket.Gradient[0], _bracketGradients[sentence], Bracket.Gradient[0]);
        return logProbabilities.Sum();
    }

    /// <summary>Returns the row of each sentence's first gold span.</summary>
    private int[] ScorePhrases(SpanExample[] examples)
    {
        int[] firstSpans = new int[examples.Length];
        _hidden.Resize(examples.Sum(example => example.Spans.Length));
        int row = 0;
        foreach (var (sentence, example) in examples.Index())
        {
            firstSpans[sentence] = row;
            foreach (GoldSpan span in example.Spans)
            {
                encoder.Hidden(sentence, span.Start, span.End, _hidden.At(row));
                row++;
            }
        }

        scorer.Phrases.Apply(_hidden, _phraseScores, team);
        return firstSpans;
    }

    private double CompareTags(int sentence, SpanExample example)
    {
        encoder.TagScores[encoder.Batch.Row(sentence, 0)].Clear();
        encoder.TagScores[encoder.Batch.Row(sentence, example.Length + 1)].Clear();

        double logProbability = 0;
        for (int word = 0; word < example.Length; word++)
        {
            Span<float> tags = encoder.NormalizeTags(sentence, word);
            logProbability += MathF.Log(tags[example.Tags[word]] + MinProbability);
            tags[example.Tags[word]] -= 1;
            TensorPrimitives.Multiply(tags, -example.Weight, tags);
        }

        return logProbability;
    }

    [MethodImpl(Hot)]
    private double ComparePhrases(int firstRow, SpanExample example)
    {
        double logProbability = 0;
        for (int index = 0; index < example.Spans.Length && _phraseScores.Columns > 0; index++)
        {
            Span<float> errors = _phraseScores[firstRow + index];
            TensorPrimitives.Sigmoid<float>(errors, errors);
            foreach (int phrase in example.Spans[index].Phrases)
                errors[phrase] -= 1;

            float probability = 1;
            foreach (float error in errors)
                probability *= 1 - Math.Abs(error);
            logProbability += MathF.Log(probability + MinProbability);
            TensorPrimitives.Multiply(errors, -example.Weight, errors);
        }

        return logProbability;
    }

    [MethodImpl(Hot)]
    private double CompareBrackets(int sentence, SpanExample example, BracketChart chart)
    {
        encoder.ScoreBrackets(sentence, chart);
        double logProbability = -chart.Run();
        foreach (var (start, end, _) in example.Spans)
        {
            if (end - start == 1)
                continue;

            logProbability += chart.Score(start, end);
            PassBracketBack(sentence, start, end, example.Weight);
        }

        for (int start = 0; start < example.Length; start++)
        {
            for (int end = start + 2; end <= example.Length; end++)
            {
                if (chart.Marginal(start, end) > NegligibleGradient)
                    PassBracketBack(sentence, start, end, -example.Weight * chart.Marginal(start, end));
            }
        }

        return logProbability;
    }

    [MethodImpl(Hot)]
    private void PassBracketBack(int sentence, int start, int end, float gradient)
    {
        int startRow = encoder.Batch.Row(sentence, start);
        int endRow = encoder.Batch.Row(sentence, end);
        float* left = encoder.Fences.At(startRow);
        float* right = encoder.Fences.At(endRow);
        float* atLeft = FenceGradient.At(startRow);
        float* atRight = FenceGradient.At(endRow);
        float* weights = scorer.Bracket.At(0);
        float* atWeights = _bracketGradients.At(sentence);

        int close = scorer.CloseColumn;
        for (int at = 0; at < scorer.Size; at += Vector<float>.Count)
        {
            Vector<float> sum = Vector.Load(left + at) + Vector.Load(right + close + at);
            Vector<float> active = Vector.GreaterThan<float>(sum, Vector<float>.Zero) & new Vector<float>(gradient);
            Add(atWeights + at, active * sum);
            Add(atLeft + at, active * Vector.Load(weights + at));
            Add(atRight + close + at, active * Vector.Load(weights + at));
        }

        float atMatch = gradient * SpanScorer.MatchScale;
        int query = scorer.QueryColumn;
        int key = scorer.KeyColumn;
        for (int at = 0; at < scorer.MatchSize; at += Vector<float>.Count)
        {
            Add(atLeft + query + at, Vector.Load(right + key + at) * atMatch);
            Add(atRight + key + at, Vector.Load(left + query + at) * atMatch);
        }
    }

    [MethodImpl(Hot)]
    private void PassHiddenBack(int sentence, int firstRow, SpanExample example)
    {
        for (int index = 0; index < example.Spans.Length; index++)
        {
            GoldSpan span = example.Spans[index];
            float* hidden = _hidden.At(firstRow + index);
            float* atHidden = _hiddenGradient.At(firstRow + index);
            float* atOpen = FenceGradient.At(encoder.Batch.Row(sentence, span.Start));
            float* atClose = FenceGradient.At(encoder.Batch.Row(sentence, span.End)) + scorer.CloseColumn;
            for (int at = 0; at < scorer.Size; at += Vector<float>.Count)
            {
                Vector<float> isActive = Vector.GreaterThan<float>(Vector.Load(hidden + at), Vector<float>.Zero);
                Vector<float> gradient = isActive & Vector.Load(atHidden + at);
                Add(atOpen + at, gradient);
                Add(atClose + at, gradient);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(float* target, Vector<float> value) => (Vector.Load(target) + value).Store(target);
}
