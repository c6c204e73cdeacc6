using System.Globalization;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>
/// The linear-time models and Auto, by the log probability of normal HDFS sessions that they have not seen.
/// </summary>
internal static class SessionsBenchmark
{
    public static void Run(string data)
    {
        string folder = Path.Combine(data, "logs", "hdfs");
        Corpus training = Corpus.FromSentences(File.ReadLines(Path.Combine(folder, "train.txt")));
        (string Text, double Weight)[] normal =
        [
            .. from line in File.ReadLines(Path.Combine(folder, "test.tsv"))
               let cells = line.Split('\t')
               where cells[0] == "0"
               select (cells[2], double.Parse(cells[1], CultureInfo.InvariantCulture)),
        ];

        Header(["Model", "Log probability", "Without a score", "CPU seconds"]);
        Measure("bigram", () => NGramLearner.Train(training, new() { Order = 2 }));
        Measure("5-gram", () => NGramLearner.Train(training, new() { Order = 5 }));
        Measure("ngram", () => NGramLearner.Train(training));
        Measure("automaton", () => SpectralAutomatonLearner.Train(training, new() { Threads = 1 }));
        Measure("auto", () => AutoLearner.Train(training, new() { Threads = 1 }));

        void Measure(string name, Func<TrainingResult> train)
        {
            var (result, seconds) = Timed(train);
            var parser = new Parser(result.Grammar);

            (double Score, double Weight)[] scored =
            [
                .. normal
                    .Select(session => (Score: parser.Read(session.Text).LogProbability, session.Weight))
                    .Where(session => double.IsFinite(session.Score)),
            ];
            double weight = scored.Sum(session => session.Weight);
            double mean = scored.Sum(session => session.Score * session.Weight) / weight;
            double unscored = 1 - (weight / normal.Sum(session => session.Weight));
            Row([name, $"{mean:F2}", $"{100 * unscored:F3}%", $"{seconds:F1}"]);
        }
    }
}
