using System.Text.RegularExpressions;
using Microsoft.ML;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>How well a model of English tells good sentences from bad, with its spelling model and without.</summary>
internal static partial class SpellingBenchmark
{
    private const string Sensible = "The committee approved the budget .";
    private const string Nonsense = "The xqzvtrk blorfed the wugglezq .";

    /// <summary>Shorter words are mostly function words, and random letters too often spell one.</summary>
    private const int MinGarbledLength = 4;

    /// <summary>BLiMP's sentences are plain: words, clitics and a closing mark.</summary>
    [GeneratedRegex(@"\w+(?=n't)|n't|'\w+|[\w-]+|\S")]
    private static partial Regex BlimpToken { get; }

    /// <param name="data">The folder that holds gum/ and blimp/.</param>
    /// <param name="modelPath">A model that was trained on GUM's trees.</param>
    public static void Run(string data, string modelPath)
    {
        Grammar grammar = ((GrammarTransformer)new MLContext().Model.Load(modelPath, out _)).Grammar;
        Tree[] dev =
            [.. TextInput.FromFile(Path.Combine(data, "gum", "dev.ptb")).ReadTreebank().Select(entry => entry.Tree)];
        string[][] pairs =
            [.. File.ReadLines(Path.Combine(data, "blimp", "pairs.tsv")).Skip(1).Select(line => line.Split('\t'))];

        Header("Spelling", "Sensible", "Nonsense", "BLiMP", "Ties", "Garbled is lower", "Median drop", "Least", "F1");
        Report("without", new Parser(grammar.WithoutSpellingModel()), dev, pairs);
        Report("with", new Parser(grammar), dev, pairs);
    }

    private static void Report(string name, Parser parser, Tree[] dev, string[][] pairs)
    {
        double[] margins = [.. pairs.Select(pair => ScoreTyped(parser, pair[2]) - ScoreTyped(parser, pair[3]))];

        var evaluator = new BracketEvaluator();
        var random = new Random(1);
        List<double> drops = [];
        foreach (Tree gold in dev)
        {
            evaluator.Add(gold, parser.Read(gold.Words()).BestTree());
            double original = parser.LogProbability;
            if (Garble(gold.Words(), random) is { } garbled)
                drops.Add(original - parser.Read(garbled).LogProbability);
        }

        Row(
            name,
            $"{parser.Read(Sensible.Split(' ')).LogProbability:F1}",
            $"{parser.Read(Nonsense.Split(' ')).LogProbability:F1}",
            $"{Percent(margins, margin => margin > 0):F1}",
            $"{Percent(margins, margin => margin == 0):F1}",
            $"{Percent(drops, drop => drop > 0):F1}",
            $"{Median(drops):F1}",
            $"{drops.Min():F1}",
            $"{100 * evaluator.Metrics.Labelled.F1:F2}");
    }

    private static double ScoreTyped(Parser parser, string text) =>
        parser.Read([.. BlimpToken.Matches(text).Select(match => match.Value)]).LogProbability;

    private static double Percent(IReadOnlyCollection<double> values, Func<double, bool> holds) =>
        100.0 * values.Count(holds) / values.Count;

    /// <summary>Puts as many random letters in place of one word in lower case; null if there is none.</summary>
    private static string[]? Garble(string[] words, Random random)
    {
        int[] places =
        [
            .. from entry in words.Index()
               where entry.Item.Length >= MinGarbledLength && entry.Item.All(char.IsAsciiLetterLower)
               select entry.Index,
        ];
        if (places.Length == 0)
            return null;

        int place = places[random.Next(places.Length)];
        words[place] = random.GetString("abcdefghijklmnopqrstuvwxyz", words[place].Length);
        return words;
    }
}
