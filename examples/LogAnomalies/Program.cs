// Learns from the normal lines of a job log and flags those that break its nesting, beside a bigram model.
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
    .Take(2_000)
    .ToArray();
string[][] training = log[..1_000];
string[][] normal = log[1_000..1_200];
string[][] odd = [.. log[1_200..].Where(HasBothEndings).Select(Spoil)];

var ml = new MLContext(seed: 1);
IDataView normalData = ml.Data.LoadFromEnumerable(Label(training, 0));
AnomalyDetectorTransformer model = ml.Grammar().Trainers.AnomalyDetector().Fit(normalData);

IDataView test = ml.Data.LoadFromEnumerable(Label(normal, 0).Concat(Label(odd, 1)));
double detectorAuc = ml.AnomalyDetection.Evaluate(model.Transform(test)).AreaUnderRocCurve;
var bigrams = new BigramModel(training);
double bigramAuc = Auc(bigrams.Scores(normal), bigrams.Scores(odd));
Console.WriteLine($"AUC {detectorAuc:F3} with the detector, {bigramAuc:F3} with bigrams");
Console.WriteLine($"Flagged {CountFlagged(odd)} of {odd.Length} odd lines, {CountFlagged(normal)} of 200 normal ones");

foreach (string[] words in odd[..3])
    Console.WriteLine($"{string.Join(' ', words)}: {model.Detector.Detect(words).Reason}");

return detectorAuc > bigramAuc ? 0 : 1;

int CountFlagged(string[][] lines) => lines.Count(words => model.Detector.Detect(words).IsAnomaly);

static IEnumerable<Line> Label(string[][] lines, float label) => lines.Select(words => new Line(words, label));

static bool HasBothEndings(string[] words) => words.Contains("unlock") && words.Contains("commit");

// In an odd line, the last lock and the last transaction end in each other's way. No count changes.
static string[] Spoil(string[] words)
{
    string[] spoiled = [.. words];
    spoiled[Array.LastIndexOf(words, "unlock")] = "commit";
    spoiled[Array.LastIndexOf(words, "commit")] = "unlock";
    return spoiled;
}

// The chance that a normal line scores above an odd one. A tie counts as half.
static double Auc(double[] normalScores, double[] oddScores)
{
    int wins = normalScores.Sum(score => oddScores.Count(oddScore => score > oddScore));
    int ties = normalScores.Sum(score => oddScores.Count(oddScore => score == oddScore));
    return (wins + (0.5 * ties)) / (normalScores.Length * oddScores.Length);
}

internal sealed record Line(string[] Tokens, float Label);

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
