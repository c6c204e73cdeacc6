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

// The model learned from the trees how to split raw text, and that is saved with it.
ml.Grammar().Save(model, trees.Schema, "parser.zip");

ParsedSentence sentence = GrammarModel.Load("parser.zip").Parse("The cook doesn't taste Ada's soup.");
Console.Write(sentence.Tree?.ToText());
foreach (Phrase phrase in sentence.Phrases("NP"))
    Console.WriteLine($"Noun phrase at {phrase.Start}: {phrase.Text}");
