// Trains a parser on a treebank, by default a small one of kitchen talk, and parses raw text.
using Microsoft.ML;
using MLGrammar;

string treebankPath = args.Length == 1 ? args[0] : Path.Combine(AppContext.BaseDirectory, "kitchen.ptb");
var ml = new MLContext(seed: 1);
IDataView trees = ml.Data.LoadTreebank(treebankPath);
var split = ml.Data.TrainTestSplit(trees, testFraction: 0.1);

GrammarTransformer model = ml.Grammar().Trainers.LatentSplitMerge().Fit(split.TrainSet);
GrammarMetrics metrics = ml.Grammar().Evaluate(model.Transform(split.TestSet));
Console.WriteLine($"Labelled F1 {metrics.Brackets!.Labelled.F1:P1}");

// The tokenizer is part of the saved model.
GrammarTransformer rawTextModel = model.With(new() { Tokens = "Text", Tokenization = Tokenization.Penn });
ml.Grammar().Save(rawTextModel, null, "parser.zip");

ITransformer loaded = ml.Model.Load("parser.zip", out _);
using var engine = ml.Model.CreatePredictionEngine<Sentence, Analysis>(loaded);
Analysis analysis = engine.Predict(new Sentence("The cook doesn't taste Ada's soup."));
Console.Write(Tree.Parse(analysis.Parse).ToText());

internal sealed record Sentence(string Text);

internal sealed class Analysis
{
    public string Parse { get; set; } = "";
}
