using static System.FormattableString;

namespace MLGrammar.Tests.Anomalies;

/// <summary>Normal rows of a few kinds, drawn from known sources.</summary>
internal static class Logs
{
    private static readonly Grammar Jobs = Grammar.Parse("""
        Job -> 'start' Steps 'done' [1]
        Steps -> Step [0.7] | Step Steps [0.3]
        Step -> 'read' [0.35] | 'write' [0.3] | 'lock' Steps 'unlock' [0.2] | 'begin' Steps 'commit' [0.15]
        """);

    public static string[] Nested(int count, int seed) => Sample(Jobs, count, seed, longest: 20);

    public static string[] Sample(Grammar grammar, int count, int seed, int longest) =>
    [
        .. grammar.Sample(seed)
            .Select(tree => tree.Words())
            .Where(words => words.Length <= longest)
            .Take(count)
            .Select(words => string.Join(' ', words)),
    ];

    /// <summary>
    /// Sessions of numbered events: 1, then three each of 2 and 3 and a few of 4 in any order, then 9.
    /// </summary>
    public static string[] Interleaved(int count, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => Session())];

        string Session()
        {
            int[] events = [2, 2, 2, 3, 3, 3, .. Enumerable.Repeat(4, random.Next(4))];
            random.Shuffle(events);
            return $"1 {string.Join(' ', events)} 9";
        }
    }

    /// <summary>Raw lines of one day, of three templates.</summary>
    public static string[] Raw(int count, int seed, string day = "Jun 14")
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(line => $"{Header(line)} {Message(line)}")];

        string Header(int line) => Invariant($"{day} {line / 60:00}:{line % 60:00}:07 sshd[{random.Next(99_999)}]:");

        string Message(int line) => (line % 3) switch
        {
            0 => $"accepted key 0x{random.Next():x} from 10.0.{random.Next(256)}.{random.Next(256)}:22",
            1 => $"invalid user {new string(random.GetItems<char>("ghijklmnop", 6))} refused",
            _ => $"session {new Guid(random.GetItems<byte>([0x1a, 0xbc, 0xde, 0x07], 16))} closed",
        };
    }

    public static AnomalyDetector Train(IEnumerable<string> rows, AnomalyDetectorOptions? options = null) =>
        AnomalyDetector.Train(Corpus.FromSentences(rows), (options ?? new()) with { Threads = 1 });

    public static double FlaggedShare(this AnomalyDetector detector, string[] rows) =>
        rows.Average(row => detector.Detect(row).IsAnomaly ? 1.0 : 0);
}
