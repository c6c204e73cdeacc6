// Learns the grammar of a job log and flags the lines that break it, beside a bigram model.
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar;

Grammar jobs = Grammar.Parse("""
    Job -> 'start' Steps 'done' [1]
    Steps -> Step [0.7] | Step Steps [0.3]
    Step -> 'read' [0.35] | 'write' [0.3] | 'lock' Steps 'unlock' [0.2] | 'begin' Steps 'commit' [0.15]
    """);
string[][] log = [.. jobs.Sample(seed: 1).Select(tree => tree.Words()).Where(words => words.Length <= 20).Take(1_400)];
string[][] normal = log[..1_000], fresh = log[1_000..1_200];

// In an odd line, the last lock or transaction ends in the wrong way.
string[][] odd = [.. log[1_200..].Where(words => words.Any(IsClosing)).Select(words => words.Select((word, index) =>
    index != Array.FindLastIndex(words, IsClosing) ? word : word == "unlock" ? "commit" : "unlock").ToArray())];

var ml = new MLContext(seed: 1);
IDataView Lines(string[][] lines) => ml.Data.LoadFromEnumerable(lines.Select(words => new Line(words)));
GrammarTransformer model = ml.Grammar().Trainers.InsideOutside(nonterminals: 12).Fit(Lines(normal));
double[] Scores(string[][] lines) => [.. model.Transform(Lines(lines)).GetColumn<float>("Score").Select(score => (double)score)];

Dictionary<(string, string), int> pairs = new(normal.SelectMany(words => words.Zip(words[1..])).CountBy(pair => pair));
Dictionary<string, int> firsts = new(normal.SelectMany(words => words[..^1]).CountBy(word => word));
double[] Bigrams(string[][] lines) => [.. lines.Select(words => words.Zip(words[1..]).Average(pair => Math.Log((pairs.GetValueOrDefault(pair) + 0.1) / (firsts[pair.First] + 1))))];

double grammar = Auc(Scores(fresh), Scores(odd)), baseline = Auc(Bigrams(fresh), Bigrams(odd));
Console.WriteLine($"AUC {grammar:F3} with the grammar, {baseline:F3} with bigrams");

var predictor = new Predictor(model.Grammar);
foreach (string[] words in odd[..3])
{
    Surprisal worst = predictor.Read(words).MaxBy(entry => entry.Nats)!;
    Console.WriteLine($"{string.Join(' ', words)}: found {worst.Token}, expected {string.Join(" or ", worst.Expected.Select(entry => entry.Word))}");
}

return grammar > baseline ? 0 : 1;

static bool IsClosing(string word) => word is "unlock" or "commit";

// The chance that a normal line scores above an odd one.
static double Auc(double[] normal, double[] odd) => normal.SelectMany(_ => odd, (one, other) => one > other ? 1 : one == other ? 0.5 : 0).Average();

internal sealed record Line(string[] Tokens);
