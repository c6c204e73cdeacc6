namespace MLGrammar.Tests.Robustness;

/// <summary>A row of training data.</summary>
internal sealed record WeightedTree(Tree Tree, double Weight)
{
    public string Text => string.Join(' ', Tree.Words());
}

/// <summary>
/// Draws corpora of a few trees, with words, labels and weights that the library might take for its own.
/// </summary>
internal static class DegenerateCorpus
{
    private static readonly string[] PlainWords = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

    private static readonly string[] OddWords =
    [
        "<unk>", "<unk:a>", "<unk:A>", "<unk:a:ing>", "<unk:>", "</s>", "S", "N0", "A", "ROOT", "_GLUE_", "(", "-LRB-",
        "'", "\"", "'\"", "|", "->", "#", "%", "[0.5]", "0", ".", "\\", "é", "😂", "x😂", "\u001B[31m", "Running", "NaN",
    ];

    private static readonly string[] Labels =
        ["S", "A", "B", "ROOT", "TOP", "X", "NP-SBJ", "@S", "S^A", "S+A", "S_0", "_GLUE_", "-", "a", "'", "<unk>"];

    private static readonly double[] OddWeights = [0, 1e-320, 1e-300, 1e-90, 1e-30, 0.5, 1000, 1e18, 1e40, 1e90, 1e308];

    public static WeightedTree[] Draw(Random random)
    {
        string[] words = [.. PlainWords.Take(Pick(random, [1, 2, 12])), .. random.GetItems(OddWords, random.Next(4))];
        string[] labels = random.Next(2) == 0 ? Labels[..3] : random.GetItems(Labels, random.Next(1, 5));
        int maxLength = Pick(random, [1, 2, 3, 6]);
        bool hasOneLength = random.Next(3) == 0;
        Func<double> weight = DrawWeights(random);

        var rows = new WeightedTree[Pick(random, [1, 1, 2, 2, 3, 5, 12])];
        for (int row = 0; row < rows.Length; row++)
            rows[row] = new WeightedTree(Phrase(hasOneLength ? maxLength : random.Next(1, maxLength + 1)), weight());
        return rows;

        Tree Phrase(int length)
        {
            string label = Pick(random, labels);
            if (length == 1 && random.Next(4) > 0)
                return new Tree(label, [new Tree(Pick(random, words))]);

            List<Tree> children = [];
            for (int left = length; left > 0; left -= children[^1].WordCount)
                children.Add(random.Next(12) == 0 ? new Tree(Pick(random, words)) : Phrase(random.Next(1, left + 1)));
            return new Tree(label, children);
        }
    }

    public static T Pick<T>(Random random, T[] choices) => choices[random.Next(choices.Length)];

    /// <summary>All ones, all one odd weight, or a mixture.</summary>
    private static Func<double> DrawWeights(Random random)
    {
        double common = Pick(random, OddWeights);
        return random.Next(3) switch
        {
            0 => () => 1,
            1 => () => common,
            _ => () => random.Next(2) == 0 ? 1 : Pick(random, OddWeights),
        };
    }
}
