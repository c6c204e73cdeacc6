using Microsoft.ML;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>The time that surprisal takes, beside that of scoring the same tokens.</summary>
internal static class SurprisalBenchmark
{
    private const int Length = 250;

    /// <summary>The only analysis of aⁿy falls further behind than doubles can hold.</summary>
    private const string LateChoice = """
        S -> A 'x' [0.5] | B 'y' [0.5]
        A -> 'a' A [0.99] | 'a' [0.01]
        B -> 'a' B [0.001] | 'a' [0.999]
        """;

    /// <summary>Each timing repeats its work for at least so long, and the best of a few counts.</summary>
    private const double MinSeconds = 0.15;
    private const int Rounds = 3;

    /// <param name="data">The folder that holds em/, gum/ and logs/.</param>
    /// <param name="modelPaths">Saved models of English, which are given GUM's words.</param>
    public static void Run(string data, string[] modelPaths)
    {
        Header("Grammar", "Tokens", "Scoring, ms", "Surprisal, ms", "Ratio", "With 3 expected words", "Sum's error");

        string[] nested = [.. Enumerable.Range(0, Length).Select(index => index < Length / 2 ? "a" : "b")];
        Grammar anbn = Grammar.Parse("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]");
        Report("aⁿbⁿ", anbn, nested);
        Report("aⁿbⁿ, wrong at the end", anbn, [.. nested[..^1], "a"]);
        Report("A late choice", Grammar.Parse(LateChoice), [.. Enumerable.Repeat("a", Length - 1), "y"]);
        foreach (string name in new[] { "small", "large" })
        {
            string stem = Path.Combine(data, "em", name);
            Report($"em/{name}", Grammar.Load($"{stem}.grammar"), FirstTokens($"{stem}.txt", Length));
        }

        ReportSessions(Path.Combine(data, "logs", "hdfs", "train.txt"));

        TextInput dev = TextInput.FromFile(Path.Combine(data, "gum", "dev.ptb"));
        string[] english = [.. dev.ReadTreebank().SelectMany(entry => entry.Tree.Words()).Take(Length)];
        foreach (string path in modelPaths)
        {
            var model = (GrammarTransformer)new MLContext().Model.Load(path, out _);
            Report(Path.GetFileName(path), model.Grammar, english);
        }
    }

    private static void ReportSessions(string path)
    {
        Corpus sessions = Corpus.FromSentences(File.ReadLines(path));
        var em = new InsideOutsideOptions { Iterations = 10, Restarts = 1, Seed = 1, MaximumLength = 40 };
        Grammar pcfg = InsideOutsideLearner.Train(sessions, em).Grammar;
        Grammar ngram = NGramLearner.Train(sessions).Grammar;

        Report("HDFS, em", pcfg, TextInput.Tokenize(File.ReadLines(path).First()));
        Report("HDFS, em", pcfg, FirstTokens(path, Length));
        Report("HDFS, n-gram", ngram, FirstTokens(path, Length));
        Report("HDFS, n-gram", ngram, FirstTokens(path, 90_000));

        Grammar automaton = RandomAutomaton(sessions.Words, states: 32);
        Report("Dense automaton, 32 states", automaton, FirstTokens(path, Length));
        Report("Dense automaton, 32 states", automaton, FirstTokens(path, 90_000));
    }

    private static Grammar RandomAutomaton(IReadOnlyList<string> words, int states)
    {
        var random = new Random(1);
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Symbol state = builder.AddSymbol("Q", states);
        builder.AddRule(start, [state], Draw(states));
        foreach (string word in words)
        {
            builder.AddRule(state, [word, state], Draw(states * states));
            builder.AddRule(state, [word], Draw(states));
        }

        return builder.Build(start).NormalizeRules();

        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
    }

    private static string[] FirstTokens(string path, int count) =>
        [.. File.ReadLines(path).SelectMany(line => TextInput.Tokenize(line)).Take(count)];

    private static void Report(string name, Grammar grammar, string[] tokens)
    {
        var parser = new Parser(grammar);
        var predictor = new Predictor(grammar);
        double[] nats = new double[tokens.Length + 1];
        double logProbability = 0;

        double scoring = Seconds(() => logProbability = parser.Read(tokens).LogProbability);
        double surprisal = Seconds(() => predictor.Measure(tokens, nats));
        double withExpected = Seconds(() => predictor.Read(tokens));

        // A pruned parser predicts with its plain grammar, and an impossible sentence has no sum.
        string error = parser.ScoresArePruned || double.IsInfinity(logProbability)
            ? ""
            : $"{nats.Sum() + logProbability - Math.Log(grammar.PartitionFunction(grammar.Start)):G1}";
        Row(
            name,
            tokens.Length,
            $"{1000 * scoring:G3}",
            $"{1000 * surprisal:G3}",
            $"{surprisal / scoring:F1}",
            $"{withExpected / scoring:F1}",
            error);
    }

    private static double Seconds(Action work) => Enumerable.Range(0, Rounds).Min(_ =>
    {
        TimeSpan start = Environment.CpuUsage.TotalTime;
        for (int runs = 1; ; runs++)
        {
            work();
            double seconds = (Environment.CpuUsage.TotalTime - start).TotalSeconds;
            if (seconds >= MinSeconds)
                return seconds / runs;
        }
    });
}
