using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar;

namespace Manual;

/// <summary>The blocks of the manual's other pages.</summary>
internal static class Reference
{
    public static readonly Action[] Snippets =
    [
        UseParser, LoadCharacters, Classify, SetOptions, Checkpoints, Detect, TokenClasses, LatentNeural,
        SpectralFeatures,
    ];

    private static void UseParser()
    {
        // begin-snippet: UseParser
        Grammar grammar = Grammar.Parse("S -> 'a' S 'b' [0.4] | 'c' [0.6]");
        Parser parser = new Parser(grammar).Read("a c b");
        Console.WriteLine($"{parser.Probability:F2} {parser.BestTree()}");
        // end-snippet
    }

    private static void LoadCharacters()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: LoadCharacters
        TextInput input = TextInput.FromFile("kitchen.txt").With(encoding: "windows-1252");
        IDataView letters = ml.Data.LoadSentences(input, Tokenization.Characters);
        var model = new GrammarModel(ml.Grammar().Trainers.NGram(order: 3).Fit(letters));
        Console.WriteLine(string.Join('|', model.Parse("ada waits").Tokens.Select(token => token.Text)));
        // end-snippet
    }

    private static void Classify()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: Classify
        IDataView reviews = ml.Data.LoadSentenceTable("reviews.csv", column: "body");
        GrammarColumns columns = new GrammarColumns().WithOutputPrefix("Syntax");
        var pipeline = ml.Transforms.Conversion.ConvertType("Label", "liked", DataKind.Boolean)
            .Append(ml.Grammar().Trainers.InsideOutside(iterations: 10, columns: columns))
            .AppendCacheCheckpoint(ml)
            .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression(featureColumnName: "SyntaxFeatures"));
        var classifier = pipeline.Fit(reviews);
        // end-snippet
        _ = classifier.Transform(reviews).GetColumn<bool>("PredictedLabel").ToList();
    }

    private static void SetOptions()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: SetOptions
        var options = new InsideOutsideTrainer.Options { Nonterminals = 12, Restarts = 1, Threads = 2 };
        IDataView sentences = ml.Data.LoadSentences("kitchen.txt");
        GrammarTransformer model = ml.Grammar().Trainers.InsideOutside(options).Fit(sentences);
        Console.WriteLine($"{model.Grammar.Symbols.Count} symbols from {model.Summary!.Sentences} sentences");
        // end-snippet
    }

    private static void Checkpoints()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: Checkpoints
        using var stop = new CancellationTokenSource(TimeSpan.FromHours(8));
        var options = new InsideOutsideTrainer.Options
        {
            Checkpoint = new CheckpointOptions("run.checkpoint") { Resume = true },
            StopToken = stop.Token,
            Restarts = 1,
            Seed = 1,
        };
        IDataView sentences = ml.Data.LoadSentences("kitchen.txt");
        GrammarTransformer model = ml.Grammar().Trainers.InsideOutside(options).Fit(sentences);
        // end-snippet
        _ = model.Grammar;
    }

    private static void Detect()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: Detect
        IDataView normal = ml.Data.LoadSentences("normal.log");
        AnomalyDetectorTransformer model = ml.Grammar().Trainers.AnomalyDetector().Fit(normal);
        foreach (string line in File.ReadLines("today.log"))
        {
            Detection detection = model.Detector.Detect(line);
            Console.WriteLine($"{line}: {(detection.IsAnomaly ? detection.Reason : "normal")}");
        }
        // end-snippet
    }

    private static void TokenClasses()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: TokenClasses
        var classes = new TokenClassOptions { Classes = [new TokenClass("<user>", "@[a-z]+")] }; // Find is true too
        var trainer = ml.Grammar().Trainers.NGram(new NGramTrainer.Options { TokenClasses = classes });
        // end-snippet
        trainer.Fit(ml.Data.LoadSentences("normal.log"));
    }

    private static void LatentNeural()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: LatentNeural
        IDataView trees = ml.Data.LoadTreebank("kitchen.ptb");
        var options = new LatentNeuralTrainer.Options { Epochs = 4 }; // enough for this toy treebank
        var parser = new GrammarModel(ml.Grammar().Trainers.LatentNeural(options).Fit(trees));
        Console.WriteLine(parser.Parse("Ben stirs the soup.").Tree);
        // end-snippet
    }

    private static void SpectralFeatures()
    {
        var ml = new MLContext(seed: 1);

        // begin-snippet: SpectralFeatures
        var options = new LatentSpectralTrainer.Options
        {
            InsideFeatures = (node, features) =>
            {
                TreeFeatures.Inside(node, features);
                features.Add(node.TextAt(node.End - 1));
            },
        };
        // end-snippet
        ml.Grammar().Trainers.LatentSpectral(options).Fit(ml.Data.LoadTreebank("kitchen.ptb"));
    }
}
