namespace MLGrammar.Benchmarks;

/// <summary>Sentences of a language to learn from, and trees to score against.</summary>
internal sealed record NaturalText(string Name, string[] Sentences, Tree[] Gold)
{
    private const int MinWords = 2;
    private const int MaxWords = 40;

    /// <summary>
    /// Reads a folder's plain text. A folder without splits, like one of CoNLL-U files, is scored on what it trains on.
    /// </summary>
    public static NaturalText Plain(string folder)
    {
        string name = new DirectoryInfo(folder).Name;
        string training = Path.Combine(folder, "train.plain.txt");
        if (File.Exists(training))
            return new(name, File.ReadAllLines(training), ReadTrees(folder, "dev.plain.ptb"));

        IEnumerable<Tree> converted = Directory.GetFiles(folder, "*.conllu").Order().SelectMany(DependencyTrees.Read);
        Tree[] trees = converted.Any()
            ? [.. converted.Where(tree => tree.WordCount is >= MinWords and <= MaxWords)]
            : ReadTrees(folder, "plain.ptb");
        return new(name, SentencesOf(trees), trees);
    }

    /// <summary>Reads a treebank's own words, with capitals and punctuation.</summary>
    public static NaturalText Punctuated(string folder) =>
        new(new DirectoryInfo(folder).Name, SentencesOf(ReadTrees(folder, "train.ptb")), ReadTrees(folder, "dev.ptb"));

    /// <summary>The sentence F1 of a parser, from 0 to 100.</summary>
    public double F1(Func<string[], Tree> parse)
    {
        var evaluator = new BracketEvaluator();
        foreach (Tree gold in Gold)
            evaluator.Add(gold, parse(gold.Words()));
        return 100 * evaluator.Metrics.SentenceF1;
    }

    private static string[] SentencesOf(Tree[] trees) => [.. trees.Select(tree => string.Join(' ', tree.Words()))];

    private static Tree[] ReadTrees(string folder, string file) =>
        [.. TextInput.FromFile(Path.Combine(folder, file)).ReadTreebank().Select(entry => entry.Tree)];
}
