using MLGrammar.Model.Spans;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>How large a scorer a treebank gets, and how it is shown the trees.</summary>
internal sealed class ScorerSchedule(SpanExample[] examples, LatentNeuralOptions options)
{
    /// <summary>
    /// A treebank of <see cref="UsualWords"/> gets this many epochs. The number goes inversely with the square root of
    /// the size, within the two bounds, since a small treebank needs more steps than its size would give.
    /// </summary>
    private const double UsualEpochs = 20;
    private const double UsualWords = 180_000;
    private const int MinEpochs = 8;
    private const int MaxEpochs = 40;

    /// <summary>The default state has one step of size for each this many units of the words' square root.</summary>
    private const double RootWordsPerSizeStep = 50;

    /// <summary>A larger state would cost more time in parsing than the grammar does.</summary>
    private const int MaxDefaultSize = 128;

    /// <summary>A minibatch has about the square root of the treebank's words, within these bounds.</summary>
    private const int MinBatchWords = 32;
    private const int MaxBatchWords = 400;

    /// <summary>Sentences are sorted by their length plus a random number up to this, so minibatches vary.</summary>
    private const int LengthJitter = 8;

    /// <summary>The rate rises to this over the first share of training, and then falls to zero.</summary>
    private const double PeakLearningRate = 4e-3;
    private const double WarmUpShare = 0.04;

    private readonly double _words = examples.Sum(example => (double)example.Length);

    public int Epochs => options.Epochs
        ?? (int)Math.Clamp(Math.Round(UsualEpochs * Math.Sqrt(UsualWords / _words)), MinEpochs, MaxEpochs);

    public int Size => options.HiddenSize ?? Math.Min(
        MaxDefaultSize, SpanScorer.SizeStep * (int)Math.Ceiling(Math.Sqrt(_words) / RootWordsPerSizeStep));

    /// <summary>The rate when a share of training is done.</summary>
    public static float LearningRate(double completion) =>
        (float)(PeakLearningRate * Math.Min(completion / WarmUpShare, (1 - completion) / (1 - WarmUpShare)));

    /// <summary>One epoch's minibatches. Each has sentences of like length, the longest first.</summary>
    public SpanExample[][] Batches(Random random)
    {
        double batchWords = Math.Clamp(Math.Sqrt(_words), MinBatchWords, MaxBatchWords);
        List<List<SpanExample>> batches = [];
        double room = 0;
        foreach (SpanExample example in examples.OrderBy(one => one.Length + (LengthJitter * random.NextDouble())))
        {
            if (room <= 0)
            {
                batches.Add([]);
                room = batchWords;
            }

            batches[^1].Add(example);
            room -= example.Length;
        }

        SpanExample[][] sorted = [.. batches.Select(batch => batch.OrderByDescending(one => one.Length).ToArray())];
        random.Shuffle(sorted);
        return sorted;
    }
}
