// Learns the grammar of a job log and flags the lines that break it, beside a bigram model.
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar;

Grammar jobs = Grammar.Parse("""
    Job -> 'start' Steps 'done' [1]
    Steps -> Step [0.7] | Step Steps [0.3]
    Step -> 'read' [0.35] | 'write' [0.3] | 'lock' Steps 'unlock' [0.2] | 'begin' Steps 'commit' [0.15]
    """);
string[][] log = jobs.Sample(seed: 1)
    .Select(tree => tree.Words())
    .Where(words => words.Length <= 20)
    .Take(1_400)
    .ToArray();
string[][] training = log[..1_000];
string[][] normal = log[1_000..1_200];
string[][] odd = [.. log[1_200..].Where(words => words.Any(IsClosing)).Select(Spoil)];

var ml = new MLContext(seed: 1);
GrammarTransformer model = ml.Grammar().Trainers.InsideOutside(nonterminals: 12).Fit(Load(training));
var bigrams = new BigramModel(training);

double grammarAuc = Auc(GrammarScores(normal), GrammarScores(odd));
double bigramAuc = Auc(bigrams.Scores(normal), bigrams.Scores(odd));
Console.WriteLine($"AUC {grammarAuc:F3} with the grammar, {bigramAuc:F3} with bigrams");

// The most surprising token of a line says where it went wrong.
var predictor = new Predictor(model.Grammar);
foreach (string[] words in odd[..3])
{
    Surprisal worst = predictor.Read(words).MaxBy(entry => entry.Nats)!;
    string expected = string.Join(" or ", worst.Expected.Select(entry => entry.Word));
    Console.WriteLine($"{string.Join(' ', words)}: found {worst.Token}, expected {expected}");
}

return grammarAuc > bigramAuc ? 0 : 1;

IDataView Load(string[][] lines) => ml.Data.LoadFromEnumerable(lines.Select(words => new Line(words)));

double[] GrammarScores(string[][] lines)
{
    IDataView scored = model.Transform(Load(lines));
    return [.. scored.GetColumn<float>("Score")];
}

static bool IsClosing(string word) => word is "unlock" or "commit";

// In an odd line, the last lock or transaction ends in the wrong way.
static string[] Spoil(string[] words)
{
    string[] spoiled = [.. words];
    int last = Array.FindLastIndex(words, IsClosing);
    spoiled[last] = words[last] == "unlock" ? "commit" : "unlock";
    return spoiled;
}

// The chance that a normal line scores above an odd one. A tie counts as half.
static double Auc(double[] normalScores, double[] oddScores)
{
    int wins = normalScores.Sum(score => oddScores.Count(oddScore => score > oddScore));
    int ties = normalScores.Sum(score => oddScores.Count(oddScore => score == oddScore));
    return (wins + (0.5 * ties)) / (normalScores.Length * oddScores.Length);
}

internal sealed record Line(string[] Tokens);

/// <summary>The baseline, which predicts each word from the one before it.</summary>
internal sealed class BigramModel(string[][] training)
{
    /// <summary>Added to each count, so that an unseen pair is unlikely but possible.</summary>
    private const double Smoothing = 0.1;

    private readonly Dictionary<(string, string), int> _pairCounts =
        new(training.SelectMany(Pairs).CountBy(pair => pair));

    private readonly Dictionary<string, int> _firstCounts =
        new(training.SelectMany(Pairs).CountBy(pair => pair.First));

    /// <summary>The mean log probability of each line's pairs.</summary>
    public double[] Scores(string[][] lines) => Array.ConvertAll(lines, words => Pairs(words).Average(LogProbability));

    private static IEnumerable<(string First, string Second)> Pairs(string[] words) => words.Zip(words[1..]);

    private double LogProbability((string First, string Second) pair) =>
        Math.Log((_pairCounts.GetValueOrDefault(pair) + Smoothing) / (_firstCounts[pair.First] + 1));
}
