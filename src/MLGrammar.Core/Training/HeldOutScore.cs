using MLGrammar.Corpora;
using MLGrammar.Execution;

namespace MLGrammar.Training;

/// <summary>
/// A log-likelihood that is fair to a function f that need not be a distribution: Σ log f over the held-out sentences, less their number
/// times the excess of Σ |f| over all strings. It is the Poisson likelihood, so it stays fair on the short strings alone, which are cheap.
/// The sum over all strings is exact on those seen, and by importance sampling on the rest.
/// </summary>
internal sealed class HeldOutScore
{
    private const int MaxSentences = 2_000, Draws = 1_000, ProbesPerPiece = 64;

    /// <summary>A sentence whose weight is under this share of its bigram probability counts as having that.</summary>
    private const double Floor = 0.01;

    private readonly Probe[] _probes;
    private readonly double _sentences;

    public HeldOutScore(Corpus all, Corpus heldOut, int longest, Random random)
    {
        int[] lengths = [.. heldOut.Examples.Select(example => example.Length).Order()];
        longest = Math.Max(lengths[0], Math.Min(longest, lengths.Length > MaxSentences ? lengths[MaxSentences] - 1 : longest));
        var bigrams = new BigramModel(all);
        Dictionary<Inside, Probe> probes = [];
        foreach (Example example in heldOut.Examples.Where(example => example.Length <= longest))
            Add(example.Words, example.Weight, 1);
        foreach (Example example in all.Examples.Where(example => example.Length <= longest).OrderByDescending(example => example.Weight).Take(MaxSentences))
            Add(example.Words, 0, 1);
        foreach (int[] words in Enumerable.Range(0, Draws).Select(_ => bigrams.Draw(longest, random)).OfType<int[]>().Where(words => words.Length > 0))
            Add(words, 0, Inclusion(Math.Exp(bigrams.LogProbability(words))));
        (_probes, _sentences) = ([.. probes.Values], heldOut.Weight);

        void Add(ReadOnlySpan<int> words, double weight, double inclusion)
        {
            Inside key = Fingerprints.Of(words);
            probes[key] = probes.TryGetValue(key, out Probe? known)
                ? known with { Weight = known.Weight + weight }
                : new(Array.ConvertAll(words.ToArray(), word => all.Words[word]), weight, inclusion, Math.Max(Math.Log(double.Epsilon), Math.Log(Floor) + bigrams.LogProbability(words)));
        }
    }

    /// <summary>The score of a grammar that parses nothing, raised by a nat for each sentence: one under this has learned next to nothing.</summary>
    public double Threshold => _probes.Sum(probe => probe.Weight * (2 + probe.LogFloor));

    /// <summary>Scores a grammar whose strings, the empty one apart, should weigh <paramref name="mass"/> in all.</summary>
    public double Of(Grammar grammar, double mass, Team team, CancellationToken cancellation)
    {
        var parsers = new Parser?[team.Threads];
        double[] sums = new double[(_probes.Length + ProbesPerPiece - 1) / ProbesPerPiece];
        team.For(sums.Length, (worker, piece) =>
        {
            cancellation.ThrowIfCancellationRequested();
            Parser parser = parsers[worker] ??= new(grammar, Limits.SentenceLength);
            foreach (Probe probe in _probes.Skip(piece * ProbesPerPiece).Take(ProbesPerPiece))
            {
                parser.Read(probe.Tokens);
                sums[piece] += (probe.Weight * (1 + Math.Max(parser.LogProbability, probe.LogFloor))) - (_sentences / mass * Math.Abs(parser.Probability) / probe.Inclusion);
            }
        });
        return sums.Sum();
    }

    /// <summary>Estimates Σ |f| over the short strings.</summary>
    public double Mass(Grammar grammar, CancellationToken cancellation)
    {
        var parser = new Parser(grammar, Limits.SentenceLength);
        return _probes.Sum(probe =>
        {
            cancellation.ThrowIfCancellationRequested();
            return Math.Abs(parser.Read(probe.Tokens).Probability) / probe.Inclusion;
        });
    }

    /// <summary>The chance that a string is drawn at least once.</summary>
    private static double Inclusion(double probability) => probability < 1e-9 ? Math.Max(double.Epsilon, Draws * probability) : 1 - Math.Pow(1 - probability, Draws);

    private sealed record Probe(string[] Tokens, double Weight, double Inclusion, double LogFloor);
}
