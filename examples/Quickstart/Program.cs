// Learns a grammar from plain sentences, saves and loads it, and parses with it.
using Microsoft.ML;

var ml = new MLContext(seed: 1);
IDataView sentences = ml.Data.LoadSentences(Path.Combine(AppContext.BaseDirectory, "kitchen.txt"));

var model = ml.Transforms.Text.TokenizeIntoWords("Tokens", "Text")
    .Append(ml.Grammar().Trainers.InsideOutside(nonterminals: 12))
    .Fit(sentences);
ml.Model.Save(model, sentences.Schema, "kitchen.zip");

ITransformer loaded = ml.Model.Load("kitchen.zip", out _);
using var engine = ml.Model.CreatePredictionEngine<Sentence, Analysis>(loaded);

string[] texts =
[
    "the cook stirs a hot soup",
    "ada finds the cat near a pot",
    "soup the stirs cook a",
    "the cook sings",
];
foreach (string text in texts)
{
    Analysis analysis = engine.Predict(new Sentence(text));
    Console.WriteLine($"{analysis.Status,-11} {analysis.LogProbability,9:F2}  {analysis.Parse}");
}

internal sealed record Sentence(string Text);

internal sealed class Analysis
{
    public string Status { get; set; } = "";

    public double LogProbability { get; set; }

    public string Parse { get; set; } = "";
}
