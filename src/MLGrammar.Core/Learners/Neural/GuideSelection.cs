namespace MLGrammar.Learners.Neural;

/// <summary>Chooses, without gold trees, the small grammars that have found the best phrases.</summary>
/// <remarks>
/// Runs that differ only in their seeds end up to ten points of F1 apart. Their likelihoods do not tell them apart, but
/// a run with poor phrases tends to be unsure of them. Training a grammar to be sure does not improve it.
/// </remarks>
internal sealed class GuideSelection
{
    /// <summary>About a thousand sentences, which are enough to rank the grammars.</summary>
    private const int SampleSteps = 32;

    private readonly BatchItem[][] _pieces;

    /// <param name="minibatches">The corpus in a random order.</param>
    /// <param name="words">Takes out the punctuation, which guides never see.</param>
    public GuideSelection(IEnumerable<BatchItem[][]> minibatches, SentenceWords words)
    {
        IEnumerable<BatchItem[]> pieces = minibatches.Take(SampleSteps).SelectMany(minibatch => minibatch);
        _pieces = [.. pieces.Select(piece => Array.ConvertAll(piece, Bare))];

        BatchItem Bare(BatchItem item) => new(item.WordsAt(words.Positions(item.Words)), Weight: 1);
    }

    /// <summary>The phrases that two of a grammar's parses are expected to share, over the sample.</summary>
    /// <remarks>Each counts as one over the root of its width, or always nesting to one side would win.</remarks>
    public double Confidence(Network network)
    {
        var chart = new FactoredChart(network);
        double shared = 0;
        foreach (BatchItem[] piece in _pieces)
        {
            chart.Inside(piece);
            chart.Outside();
            for (int sentence = 0; sentence < piece.Length; sentence++)
                shared += SharedPhrases(chart, sentence);
        }

        return shared;
    }

    private static double SharedPhrases(FactoredChart chart, int sentence)
    {
        double sum = 0;
        for (int end = 2; end <= chart.Items[sentence].Words.Length; end++)
        {
            for (int start = 0; start < end - 1; start++)
            {
                double marginal = chart.Marginal(sentence, start, end);
                sum += marginal * marginal / Math.Sqrt(end - start);
            }
        }

        return sum;
    }
}
