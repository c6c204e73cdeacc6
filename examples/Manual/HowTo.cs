using System.Text.Json;
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar;

namespace Manual;

/// <summary>The blocks of docs/how-to.md.</summary>
internal static class HowTo
{
    public static readonly Action[] Snippets =
    [
        ParseParagraph, TagWords, ScoreFile, RankSentences, NextWord, LearnFormat, ReadableGrammar, Generate,
        CrossValidate,
    ];

    private static void ParseParagraph()
    {
        // begin-snippet: ParseParagraph
        GrammarModel model = GrammarModel.Load("parser.zip");
        string paragraph = "Ada stirs the soup. The cat doesn't taste Ben's soup!";
        foreach (SentenceSpan span in model.Grammar.SplitSentences(paragraph))
            Console.WriteLine(string.Join(" | ", model.Parse(span.Text).Phrases("VP")));
        // end-snippet
    }

    private static void TagWords()
    {
        // begin-snippet: TagWords
        ParsedSentence sentence = GrammarModel.Load("parser.zip").Parse("Ada tastes the hot soup.");
        foreach (var (token, tag) in sentence.Tokens.Zip(sentence.Tags))
            Console.Write($"{token.Text}/{tag} ");
        // end-snippet
    }

    private static void ScoreFile()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: ScoreFile
        ITransformer model = ml.Model.Load("kitchen.zip", out _);
        IDataView scored = model.Transform(ml.Data.LoadSentences("kitchen.txt"));
        double[] logProbabilities = [.. scored.GetColumn<double>("LogProbability")];
        Console.WriteLine($"{logProbabilities.Length} rows, perplexity {ml.Grammar().Evaluate(scored).Perplexity:F0}");
        // end-snippet
    }

    private static void RankSentences()
    {
        // begin-snippet: RankSentences
        GrammarModel model = GrammarModel.Load("kitchen.zip");
        string[] candidates = ["ada the soup stirs", "ada stirs the soup", "stirs ada soup the"];
        Console.WriteLine(candidates.MaxBy(text => model.Parse(text).LogProbability));
        // end-snippet
    }

    private static void NextWord()
    {
        // begin-snippet: NextWord
        var predictor = new Predictor(Grammar.Load("kitchen.pcfg"));
        foreach (Surprisal step in predictor.Read(["the", "cook", "sleeps"], expected: 1))
            Console.WriteLine($"{step.Token ?? "END"}: {step.Nats:F1} nats, expected {step.Expected[0].Word ?? "END"}");
        // end-snippet
    }

    private static void LearnFormat()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: LearnFormat
        string[] examples = ["[1, 20]", """{"a": true}""", """{"b c": [], "d": {"e": null}}""", """["f", [3.5], {}]"""];
        Grammar format = ml.Grammar().Trainers.Format(oracle: IsJson).Fit(ml.Data.LoadExamples(examples)).Grammar;

        List<string> newTexts = [.. format.SampleTexts(seed: 1).Take(100)];
        var checker = new Parser(format);
        foreach (string text in new[] { """{"x": [[7], "y"]}""", "[1, 2,]" })
            Console.WriteLine($"{text}: {checker.Read(text).Status}");

        static bool IsJson(string text)
        {
            try
            {
                JsonDocument.Parse(text).Dispose();
                return true;
            }
            catch (JsonException)
            {
                return false;
            }
        }
        // end-snippet
    }

    private static void ReadableGrammar()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: ReadableGrammar
        GrammarInput[] examples = [new("a b"), new("a a b b"), new("a a a b b b")];
        GrammarTransformer model = ml.Grammar().Trainers.Comino().Fit(ml.Data.LoadFromEnumerable(examples));
        model.Grammar.Export(Console.Out);
        // end-snippet
    }

    private static void Generate()
    {
        // begin-snippet: Generate
        foreach (Tree tree in Grammar.Load("kitchen.pcfg").Sample(seed: 1).Take(2))
            Console.WriteLine(string.Join(' ', tree.Words()));
        // end-snippet
    }

    private static void CrossValidate()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: CrossValidate
        IDataView trees = ml.Data.LoadTreebank("kitchen.ptb");
        var folds = ml.Grammar().CrossValidate(trees, ml.Grammar().Trainers.Treebank());
        Console.WriteLine($"F1 {folds.Average(fold => fold.Metrics.Brackets!.Labelled.F1):F2}");
        // end-snippet
    }
}
