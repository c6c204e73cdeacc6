namespace MLGrammar.Benchmarks;

/// <summary>Learns each target grammar in a folder from samples of it, with default options, beside Table 2 of the COMINO paper.</summary>
internal static class CominoTargetsBenchmark
{
    private const int Seeds = 10, TestSeed = 1_000_003, TestStrings = 10_000, TestTrees = 1_000, LongestTest = 100, OtherSampleSize = 100;

    private static readonly Dictionary<string, (int Strings, double Kl, double AdiosKl, double F1, double AblF1)> Paper = new()
    {
        ["uc1"] = (10, 0.029, 1.876, 100, 100),
        ["uc2"] = (50, 0.0, 1.799, 100, 100),
        ["uc3"] = (100, 0.411, 0.864, 61.13, 100),
        ["uc4"] = (100, 0.872, 2.480, 42.84, 100),
        ["uc5"] = (10, 0.111, 7.706, 100, 100),
        ["uc6"] = (100, 1.449, 1.0, 20.14, 8.36),
        ["uc7"] = (10, 0.014, 1.257, 100, 27.86),
        ["ac1"] = (50, 0.014, 4.526, 52.36, 35.51),
        ["ac2"] = (50, 0.098, 6.139, 46.95, 14.25),
        ["ac3"] = (50, 0.057, 1.934, 99.74, 47.48),
        ["ac4"] = (100, 0.124, 1.727, 83.63, 14.58),
        ["nl1"] = (100, 0.202, 1.646, 24.08, 24.38),
        ["nl2"] = (200, 0.333, 0.963, 45.90, 45.80),
        ["nl3"] = (100, 0.227, 1.491, 36.34, 75.95),
        ["nl6"] = (400, 0.227, 0.138, 36.28, 100),
    };

    /// <summary>A file is known by its name up to the first dash. One that the paper lacks is sampled as if its size there were 100.</summary>
    public static void Run(string folder, int scale, string[] only)
    {
        Console.WriteLine($"Medians of {Seeds} seeds at {scale} times the paper's sample sizes. The targets' rule weights are not the paper's, so its columns are only a guide.\n");
        Console.WriteLine("| Target | Strings | Identified | Up to length | Rules | KL | Paper's COMINO | ADIOS | F1 | Paper's COMINO | ABL | Proven minimal | CPU s |\n|" + string.Concat(Enumerable.Repeat("---|", 13)));
        foreach (string path in Directory.GetFiles(folder, "*.pcfg").Order())
        {
            string name = Path.GetFileNameWithoutExtension(path).Split('-')[0];
            if (only.Length == 0 || only.Contains(name))
                Measure(name, Grammar.Load(path), scale);
        }
    }

    private static void Measure(string name, Grammar target, int scale)
    {
        bool isInPaper = Paper.TryGetValue(name, out var paper);
        int strings = scale * (isInPaper ? paper.Strings : OtherSampleSize);
        Tree[] test = [.. target.Sample(TestSeed).Where(tree => tree.WordCount <= LongestTest).Take(TestStrings)];
        var divergence = new Divergence(target, test);
        HashSet<string>[] language = [.. new Language(target).ByLength()];

        var runs = Enumerable.Range(1, Seeds).Select(seed =>
        {
            var corpus = Corpus.FromSentences(target.Sample(seed).Take(strings).Select(Text));
            var ((grammar, summary), seconds) = Measures.Timed(() => CominoLearner.Train(corpus, new() { Seed = seed, Threads = 1 }));
            var (parser, learned) = (new Parser(grammar), new Language(grammar));
            return (
                Identified: language.Index().All(entry => entry.Item.SetEquals(learned.Of(entry.Index + 1))),
                Rules: grammar.Rules.Count,
                Kl: divergence.Of(grammar),
                F1: BracketF1(parser, test.Take(TestTrees)),
                Proven: summary.Notes.Any(note => note.Contains("is proven minimal", StringComparison.Ordinal)),
                Seconds: seconds);
        }).ToArray();

        string Quoted(double figure) => isInPaper ? $"{figure}" : "";
        Console.WriteLine($"| {name.ToUpperInvariant()} | {strings} | {runs.Count(run => run.Identified)} | {language.Length} | {Median(runs, run => run.Rules):0.#} "
            + $"| {Median(runs, run => run.Kl):F3} | {Quoted(paper.Kl)} | {Quoted(paper.AdiosKl)} | {100 * Median(runs, run => run.F1):F1} | {Quoted(paper.F1)} | {Quoted(paper.AblF1)} "
            + $"| {runs.Count(run => run.Proven)} | {Median(runs, run => run.Seconds):F1} |");
    }

    /// <summary>Unlabelled F1 over all the trees' distinct spans, without single words and whole sentences.</summary>
    public static double BracketF1(Parser parser, IEnumerable<Tree> trees) => BracketF1(trees, gold => parser.Read(gold.Words()).BestTree(Decoding.Viterbi));

    public static double BracketF1(IEnumerable<Tree> trees, Func<Tree, Tree?> parse)
    {
        static HashSet<(int, int)> Spans(Tree? tree) =>
            tree is null ? [] : [.. tree.Constituents().Where(span => span.End - span.Start > 1 && span.End - span.Start < tree.WordCount).Select(span => (span.Start, span.End))];
        BracketScore score = default;
        foreach (Tree tree in trees)
        {
            HashSet<(int, int)> gold = Spans(tree), proposed = Spans(parse(tree));
            score = new(score.Matched + gold.Count(proposed.Contains), score.Gold + gold.Count, score.Proposed + proposed.Count);
        }

        return score.F1;
    }

    private static string Text(Tree tree) => string.Join(' ', tree.Words());

    private static double Median<T>(T[] runs, Func<T, double> measure) => Measures.Median(runs.Select(measure));
}
