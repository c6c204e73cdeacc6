// Learns a grammar from plain sentences, saves and loads it, and parses with it.
using Microsoft.ML;
using MLGrammar;

var ml = new MLContext(seed: 1);
IDataView sentences = ml.Data.LoadSentences(Path.Combine(AppContext.BaseDirectory, "kitchen.txt"));
var options = new AutoTrainer.Options { Progress = new Progress<TrainingStep>(Console.WriteLine) };
GrammarTransformer trained = ml.Grammar().Trainers.Auto(options).Fit(sentences);
ml.Grammar().Save(trained, sentences.Schema, "kitchen.zip");

GrammarModel model = GrammarModel.Load("kitchen.zip");
string[] texts =
[
    "the cook stirs a hot soup",
    "ada finds the cat near a pot",
    "soup the stirs cook a",
    "the cook sings",
];
foreach (ParsedSentence sentence in texts.Select(model.Parse))
    Console.WriteLine($"{sentence.Status,-11} {sentence.LogProbability,9:F2}  {sentence.Tree}");
