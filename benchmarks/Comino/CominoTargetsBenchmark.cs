namespace MLGrammar.Benchmarks;

/// <summary>
/// Learns each target grammar in a folder from samples of it, by the search and by the paper's Algorithm 1 with their
/// defaults, beside Table 2 of the COMINO paper.
/// </summary>
internal static class CominoTargetsBenchmark
{
    private const int Seeds = 10;

    /// <summary>The defaults were chosen on lower seeds.</summary>
    private const int FirstSeed = 501;

    /// <summary>Far from the training seeds.</summary>
    private const int TestSeed = 1_000_003;

    private const int TestStrings = 10_000;
    private const int TestTrees = 1_000;
    private const int MaxTestLength = 100;

    /// <summary>The sample size for a target that the paper lacks.</summary>
    private const int DefaultSampleSize = 100;

    private static readonly CominoAlgorithm[] Algorithms = [CominoAlgorithm.Search, CominoAlgorithm.Paper];

    private static readonly string[] Columns =
    [
        "Target", "Strings", "Up to length",
        .. ForBoth("Identified"),
        .. ForBoth("KL"), "Paper", "ADIOS",
        .. ForBoth("F1"), "Paper", "ABL",
        .. ForBoth("Rules"),
        .. ForBoth("Proven minimal"),
        .. ForBoth("CPU s"),
    ];

    private static readonly Dictionary<string, PaperRow> Paper = new()
    {
        ["uc1"] = new(10, 0.029, 1.876, 100, 100),
        ["uc2"] = new(50, 0.0, 1.799, 100, 100),
        ["uc3"] = new(100, 0.411, 0.864, 61.13, 100),
        ["uc4"] = new(100, 0.872, 2.480, 42.84, 100),
        ["uc5"] = new(10, 0.111, 7.706, 100, 100),
        ["uc6"] = new(100, 1.449, 1.0, 20.14, 8.36),
        ["uc7"] = new(10, 0.014, 1.257, 100, 27.86),
        ["ac1"] = new(50, 0.014, 4.526, 52.36, 35.51),
        ["ac2"] = new(50, 0.098, 6.139, 46.95, 14.25),
        ["ac3"] = new(50, 0.057, 1.934, 99.74, 47.48),
        ["ac4"] = new(100, 0.124, 1.727, 83.63, 14.58),
        ["nl1"] = new(100, 0.202, 1.646, 24.08, 24.38),
        ["nl2"] = new(200, 0.333, 0.963, 45.90, 45.80),
        ["nl3"] = new(100, 0.227, 1.491, 36.34, 75.95),
        ["nl6"] = new(400, 0.227, 0.138, 36.28, 100),
    };

    /// <summary>A file is known by its name up to the first dash.</summary>
    public static void Run(string folder, int scale, string[] only)
    {
        Console.WriteLine(
            $"Medians of {Seeds} seeds, and the worst in brackets, at {scale} times the paper's sample sizes. "
            + "The targets' rule weights are not the paper's, so its columns are only a guide.\n");
        Measures.Header(Columns);

        foreach (string path in Directory.GetFiles(folder, "*.pcfg").Order())
        {
            string name = Path.GetFileNameWithoutExtension(path).Split('-')[0];
            if (only.Length == 0 || only.Contains(name))
                Measure(name, new Target(Grammar.Load(path)), scale);
        }
    }

    private static void Measure(string name, Target target, int scale)
    {
        PaperRow? paper = Paper.GetValueOrDefault(name);
        int sampleSize = scale * (paper?.Strings ?? DefaultSampleSize);
        Outcome[][] byAlgorithm = Array.ConvertAll(Algorithms, algorithm => target.Learn(algorithm, sampleSize));

        Measures.Row([
            name.ToUpperInvariant(),
            $"{sampleSize}",
            $"{target.ComparedLength}",
            .. Counts(outcome => outcome.IsIdentified),
            .. Spreads(outcome => outcome.Kl, Enumerable.Max, "0.000"),
            $"{paper?.Kl}",
            $"{paper?.AdiosKl}",
            .. Spreads(outcome => outcome.F1, Enumerable.Min, "0"),
            $"{paper?.F1}",
            $"{paper?.AblF1}",
            .. Spreads(outcome => outcome.Rules, Enumerable.Max, "0.#"),
            .. Counts(outcome => outcome.IsProvenMinimal),
            .. Spreads(outcome => outcome.Seconds, Enumerable.Max, "0.0"),
        ]);

        IEnumerable<string> Counts(Func<Outcome, bool> holds) =>
            byAlgorithm.Select(outcomes => $"{outcomes.Count(holds)}");

        IEnumerable<string> Spreads(Func<Outcome, double> measure, Func<double[], double> worst, string format) =>
            byAlgorithm.Select(outcomes => Measures.Spread([.. outcomes.Select(measure)], worst, format));
    }

    private static string[] ForBoth(string measure) => [$"{measure}: search", "Algorithm 1"];

    /// <summary>The paper's sample size, and its figures for COMINO and for two other learners.</summary>
    private sealed record PaperRow(int Strings, double Kl, double AdiosKl, double F1, double AblF1);

    private sealed record Outcome(
        bool IsIdentified, int Rules, double Kl, double F1, bool IsProvenMinimal, double Seconds);

    /// <summary>A grammar to be learned, and what a learned one is compared with.</summary>
    private sealed class Target
    {
        private readonly Grammar _grammar;
        private readonly Tree[] _test;
        private readonly Divergence _divergence;
        private readonly HashSet<string>[] _stringsByLength;

        public Target(Grammar grammar)
        {
            _grammar = grammar;
            _test = [.. grammar.Sample(TestSeed).Where(tree => tree.WordCount <= MaxTestLength).Take(TestStrings)];
            _divergence = new Divergence(grammar, _test);
            _stringsByLength = [.. new Language(grammar).ByLength()];
        }

        /// <summary>A language is identified if it has the same strings up to this length.</summary>
        public int ComparedLength => _stringsByLength.Length;

        public Outcome[] Learn(CominoAlgorithm algorithm, int sampleSize) =>
            [.. Enumerable.Range(FirstSeed, Seeds).Select(seed => Learn(algorithm, sampleSize, seed))];

        private Outcome Learn(CominoAlgorithm algorithm, int sampleSize, int seed)
        {
            IEnumerable<Tree> sample = _grammar.Sample(seed).Take(sampleSize);
            var corpus = Corpus.FromSentences(sample.Select(tree => string.Join(' ', tree.Words())));
            var options = new CominoOptions { Algorithm = algorithm, Seed = seed, Threads = 1 };
            var ((learned, summary), seconds) = Measures.Timed(() => CominoLearner.Train(corpus, options));

            return new Outcome(
                IsIdentified: HasSameStrings(learned),
                Rules: learned.Rules.Count,
                Kl: _divergence.Of(learned),
                F1: UnlabelledF1.Of(new Parser(learned), _test.Take(TestTrees)),
                IsProvenMinimal: summary.Notes.Any(SaysProvenMinimal),
                Seconds: seconds);
        }

        private static bool SaysProvenMinimal(string note) =>
            note.Contains("is proven minimal", StringComparison.Ordinal);

        private bool HasSameStrings(Grammar learned)
        {
            var language = new Language(learned);
            return Enumerable.Range(1, ComparedLength)
                .All(length => _stringsByLength[length - 1].SetEquals(language.OfLength(length)));
        }
    }
}
