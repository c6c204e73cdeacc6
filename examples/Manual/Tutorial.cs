// begin-snippet: Usings
using Microsoft.ML;
using MLGrammar;
// end-snippet

namespace Manual;

/// <summary>The blocks of the README and docs/tutorial.md. Later blocks read the models that these save.</summary>
internal static class Tutorial
{
    public static readonly Action[] Snippets =
        [FirstParse, WriteGrammar, LearnFromSentences, LearnFromTrees, NounPhrases, PredictionEngine];

    private static void FirstParse()
    {
        // begin-snippet: FirstParse
        var ml = new MLContext(seed: 1);
        IDataView trees = ml.Data.LoadTreebank("kitchen.ptb");
        var model = new GrammarModel(ml.Grammar().Trainers.Auto().Fit(trees));
        Console.WriteLine(model.Parse("The cook tastes Ada's soup.").Tree);
        // end-snippet
    }

    private static void WriteGrammar()
    {
        // begin-snippet: WriteGrammar
        Grammar grammar = Grammar.Parse("""
            S -> NP VP [1]
            NP -> 'ada' [0.5] | 'the' 'soup' [0.5]
            VP -> 'sleeps' [0.2] | 'stirs' NP [0.8]
            """);
        ParsedSentence first = new GrammarModel(grammar).Parse("ada stirs the soup");
        Console.WriteLine($"{first.Tree} has the probability {first.Probability:F2}");
        // end-snippet
    }

    private static void LearnFromSentences()
    {
        // begin-snippet: LearnFromSentences
        var ml = new MLContext(seed: 1);
        IDataView sentences = ml.Data.LoadSentences("kitchen.txt");
        GrammarTransformer trained = ml.Grammar().Trainers.InsideOutside().Fit(sentences);
        ml.Grammar().Save(trained, sentences.Schema, "kitchen.zip");

        GrammarModel scorer = GrammarModel.Load("kitchen.zip");
        foreach (string text in new[] { "the cook stirs a hot soup", "soup the stirs cook a hot", "the cook sings" })
        {
            ParsedSentence result = scorer.Parse(text);
            string verdict = result.Score > -3 ? "usual" : "odd";
            Console.WriteLine($"{text}: {result.Status}, {verdict}");
        }
        // end-snippet
    }

    private static void LearnFromTrees()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: LearnFromTrees
        IDataView trees = ml.Data.LoadTreebank("kitchen.ptb");
        var split = ml.Data.TrainTestSplit(trees, testFraction: 0.1);
        GrammarTransformer parser = ml.Grammar().Trainers.LatentSplitMerge().Fit(split.TrainSet);

        GrammarMetrics metrics = ml.Grammar().Evaluate(parser.Transform(split.TestSet));
        Console.WriteLine($"F1 {metrics.Brackets!.Labelled.F1:F2}");
        ml.Grammar().Save(parser, trees.Schema, "parser.zip");
        // end-snippet
    }

    private static void NounPhrases()
    {
        // begin-snippet: NounPhrases
        GrammarModel model = GrammarModel.Load("parser.zip");
        ParsedSentence sentence = model.Parse("The cook doesn't taste Ada's soup.");
        Console.Write(sentence.Tree?.ToText());
        foreach (Phrase phrase in sentence.Phrases("NP"))
            Console.WriteLine($"{phrase.Text} (characters {phrase.Start} to {phrase.End})");
        // end-snippet
    }

    private static void PredictionEngine()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: PredictionEngine
        ITransformer loaded = ml.Model.Load("parser.zip", out _);
        using var engine = ml.Model.CreatePredictionEngine<GrammarInput, GrammarPrediction>(loaded);
        GrammarPrediction prediction = engine.Predict(new GrammarInput("Ben stirs the soup."));
        Console.WriteLine($"{prediction.Status} {prediction.Parse}");
        // end-snippet
    }
}
