using System.Globalization;
using System.Text.RegularExpressions;
using static System.FormattableString;

namespace MLGrammar.Benchmarks;

/// <summary>
/// The anomaly detector with its defaults, on HDFS sessions and on raw log lines, beside simple rules.
/// </summary>
internal static partial class AnomalyBenchmark
{
    private const int SmallSample = 50;
    private const int SmallSampleDraws = 20;
    private const int TimedSessions = 500_000;

    /// <summary>For each log, this many draws of the templates that are held out, each of this share of them.</summary>
    private const int TemplateDraws = 5;
    private const double HeldOutTemplateShare = 0.2;

    /// <summary>An anomaly is rare, so no template with more than this share of the lines is held out.</summary>
    private const double MaxAnomalyShare = 0.1;
    private const double TrainingShare = 0.7;

    [GeneratedRegex(@"\d+")]
    private static partial Regex Digits { get; }

    public static void Hdfs(string data)
    {
        string[] training = File.ReadAllLines(Path.Combine(data, "logs", "hdfs", "train.txt"));
        Case[] test = [.. File.ReadLines(Path.Combine(data, "logs", "hdfs", "test.tsv")).Skip(1).Select(ParseCase)];
        var (detector, seconds) = Measures.Timed(() => Train(training));

        Measures.Header("HDFS", "F1", "F1 at the best threshold", "False alarms");
        Report("Detector", Evaluate(detector, test));
        Report("With a one-off event in training", Evaluate(Train([.. training, $"{training[0]} one-off"]), test));
        Report("Any new event", Evaluate(NewWords(training, line => line), test));
        Report("Any new vector of counts", Evaluate(NewWords(training.Select(Sorted), Sorted), test));

        string[][] samples = [.. Enumerable.Range(0, SmallSampleDraws).Select(seed => Draw(training, seed))];
        ReportSpread("Detector from 50 sessions", samples.Select(sample => Evaluate(Train(sample), test)));
        ReportSpread("Any new event, from 50", samples.Select(rows => Evaluate(NewWords(rows, line => line), test)));
        ReportSpread(
            "Any new vector, from 50",
            samples.Select(sample => Evaluate(NewWords(sample.Select(Sorted), Sorted), test)));

        // Each distinct test session counts once, so the unusual ones, which take longest, weigh heavily.
        IEnumerable<string> sessions = Enumerable.Range(0, TimedSessions).Select(at => test[at % test.Length].Text);
        var (_, scoring) = Measures.Timed(() => sessions.Count(session => detector.Detect(session).IsAnomaly));
        Console.WriteLine(Invariant($"\nTraining: {seconds:F1} s. Sessions a second: {TimedSessions / scoring:N0}"));
    }

    /// <param name="folder">A copy of logpai/loghub.</param>
    /// <param name="names">The samples, such as Linux.</param>
    public static void Loghub(string folder, string[] names)
    {
        Measures.Header("Log", "Split", "Detector F1, median", "worst", "Baseline F1, median", "worst", "Draws lost");
        foreach (string name in names)
        {
            string path = Path.Combine(folder, name, $"{name}_2k.log");
            string[] lines = File.ReadAllLines(path);
            TextInput table = TextInput.FromFile($"{path}_structured.csv").With(column: "EventId");
            string[] templates = [.. table.ReadSentences().Select(row => row.Text)];
            CompareOnTemplates(name, lines, templates, isInTimeOrder: false);
            CompareOnTemplates(name, lines, templates, isInTimeOrder: true);
        }
    }

    private static void CompareOnTemplates(string name, string[] lines, string[] templates, bool isInTimeOrder)
    {
        List<double> ours = [];
        List<double> baseline = [];
        for (int seed = 0; seed < TemplateDraws; seed++)
        {
            var (training, test) = HoldOutTemplates(lines, templates, isInTimeOrder, new Random(seed));
            ours.Add(Evaluate(Train(training), test).F1);
            baseline.Add(Evaluate(NewWords(training.Select(MaskDigits), MaskDigits), test).F1);
        }

        double[] figures = [Measures.Median(ours), ours.Min(), Measures.Median(baseline), baseline.Min()];
        int lost = ours.Zip(baseline).Count(pair => pair.First < pair.Second);
        Measures.Row([name, isInTimeOrder ? "by time" : "random", .. figures.Select(Percent), lost]);
    }

    private static (string[] Training, Case[] Test) HoldOutTemplates(
        string[] lines, string[] templates, bool isInTimeOrder, Random random)
    {
        string[] rare =
        [
            .. templates.CountBy(id => id).Where(x => x.Value <= MaxAnomalyShare * lines.Length).Select(x => x.Key),
        ];
        random.Shuffle(rare);
        HashSet<string> heldOut = [.. rare.Take((int)Math.Ceiling(HeldOutTemplateShare * rare.Length))];

        Case[] cases = [.. lines.Zip(templates, (line, id) => new Case(heldOut.Contains(id), 1, line))];
        Case[] normal = Array.FindAll(cases, entry => !entry.IsAnomaly);
        if (!isInTimeOrder)
            random.Shuffle(normal);

        int cut = (int)(TrainingShare * normal.Length);
        return ([.. normal[..cut].Select(entry => entry.Text)], [.. normal[cut..], .. cases.Where(x => x.IsAnomaly)]);
    }

    private static AnomalyDetector Train(string[] rows) =>
        AnomalyDetector.Train(Corpus.FromSentences(rows), new AnomalyDetectorOptions { Threads = 1 });

    /// <summary>The baseline: flags a row if, once prepared, it has a word that no training row has.</summary>
    private static Func<string, (double, bool)> NewWords(IEnumerable<string> prepared, Func<string, string> prepare)
    {
        HashSet<string> known = [.. prepared.SelectMany(TextInput.Tokenize)];
        return row => TextInput.Tokenize(prepare(row)).All(known.Contains) ? (0, false) : (1, true);
    }

    private static string MaskDigits(string line) => Digits.Replace(line, "0");

    /// <summary>A row's vector of counts, as one word.</summary>
    private static string Sorted(string row) => string.Join(',', TextInput.Tokenize(row).Order(StringComparer.Ordinal));

    private static string[] Draw(string[] rows, int seed)
    {
        string[] shuffled = [.. rows];
        new Random(seed).Shuffle(shuffled);
        return shuffled[..SmallSample];
    }

    private static Result Evaluate(AnomalyDetector detector, Case[] test) => Evaluate(
        row =>
        {
            Detection detection = detector.Detect(row);
            return (detection.Score, detection.IsAnomaly);
        },
        test);

    private static Result Evaluate(Func<string, (double Score, bool IsFlagged)> detect, Case[] test)
    {
        var judged = test.Select(entry => (Case: entry, Verdict: detect(entry.Text))).ToArray();
        double anomalies = test.Where(entry => entry.IsAnomaly).Sum(entry => entry.Weight);
        double normal = test.Sum(entry => entry.Weight) - anomalies;

        double best = 0;
        double found = 0;
        double flagged = 0;
        foreach (var tie in judged.GroupBy(x => x.Verdict.Score, x => x.Case).OrderByDescending(tie => tie.Key))
        {
            found += tie.Where(entry => entry.IsAnomaly).Sum(entry => entry.Weight);
            flagged += tie.Sum(entry => entry.Weight);
            best = Math.Max(best, 2 * found / (flagged + anomalies));
        }

        Case[] alarms = [.. judged.Where(entry => entry.Verdict.IsFlagged).Select(entry => entry.Case)];
        double right = alarms.Where(entry => entry.IsAnomaly).Sum(entry => entry.Weight);
        double wrong = alarms.Where(entry => !entry.IsAnomaly).Sum(entry => entry.Weight);
        return new Result(2 * right / (right + wrong + anomalies), best, wrong / normal);
    }

    private static void Report(string name, Result result) =>
        Measures.Row(name, Percent(result.F1), Percent(result.BestF1), Invariant($"{result.FalseAlarms:0.000%}"));

    private static void ReportSpread(string name, IEnumerable<Result> draws)
    {
        Result[] results = [.. draws.OrderBy(result => result.F1)];
        Report($"{name}, median draw", results[results.Length / 2]);
        Report($"{name}, worst draw", results[0]);
    }

    private static string Percent(double share) => Invariant($"{100 * share:F1}");

    private static Case ParseCase(string line)
    {
        string[] fields = line.Split('\t');
        return new Case(fields[0] == "1", double.Parse(fields[1], CultureInfo.InvariantCulture), fields[2]);
    }

    private sealed record Case(bool IsAnomaly, double Weight, string Text);

    private sealed record Result(double F1, double BestF1, double FalseAlarms);
}
