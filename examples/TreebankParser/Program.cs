// Trains a parser on a treebank, by default a small one of kitchen talk, and parses raw text.
using Microsoft.ML;
using MLGrammar;

var ml = new MLContext(seed: 1);
IDataView trees = ml.Data.LoadTreebank(args is [var path] ? path : Path.Combine(AppContext.BaseDirectory, "kitchen.ptb"));
var split = ml.Data.TrainTestSplit(trees, testFraction: 0.1);
GrammarTransformer model = ml.Grammar().Trainers.LatentSplitMerge().Fit(split.TrainSet);
Console.WriteLine($"Labelled F1 {ml.Grammar().Evaluate(model.Transform(split.TestSet)).Brackets!.Labelled.F1:P1}");

// The tokenizer is part of the saved model.
ml.Grammar().Save(model.With(new() { Tokens = "Text", Tokenization = Tokenization.Penn }), null, "parser.zip");
using var engine = ml.Model.CreatePredictionEngine<Sentence, Analysis>(ml.Model.Load("parser.zip", out _));
Console.Write(Tree.Parse(engine.Predict(new("The cook doesn't taste Ada's soup.")).Parse).ToText());

internal sealed record Sentence(string Text);

internal sealed class Analysis
{
    public string Parse { get; set; } = "";
}
