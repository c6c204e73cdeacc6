using MLGrammar.Corpora;
using MLGrammar.Execution;

namespace MLGrammar.Training;

/// <summary>A log-likelihood that is fair to a function f that need not be a distribution.</summary>
/// <remarks>
/// It is Σ log f over the held-out sentences, less their number times the excess of Σ |f| over all strings. That is
/// the Poisson likelihood, so it stays fair on the short strings alone, which are cheap. The sum over all strings is
/// exact on those seen, and is estimated on the rest by importance sampling from a bigram model.
/// </remarks>
internal sealed class HeldOutScore
{
    /// <summary>Bounds the held-out sentences that are parsed for a score, and the training sentences too.</summary>
    private const int MaxSentences = 2_000;

    /// <summary>How many strings are sampled. More make the estimate of Σ |f| steadier and each score dearer.</summary>
    private const int Draws = 1_000;

    /// <summary>A guide serves one comparison, not a search, so it can afford more.</summary>
    private const int GuidedDraws = 4_000;

    /// <summary>Probes are summed in pieces of a fixed size, so that the number of threads changes nothing.</summary>
    private const int ProbesPerPiece = 64;

    /// <summary>A sentence whose weight is under this share of its bigram probability counts as having that.</summary>
    private const double FloorShare = 0.01;

    /// <summary>Under this probability, 1 − p loses too many digits, and a first-order formula is used.</summary>
    private const double TinyProbability = 1e-9;

    /// <summary>Where long strings are discounted, each counts as much as this many of its tokens.</summary>
    private const double MaxFullWeightLength = 10;

    private readonly Probe[] _probes;
    private readonly double _heldOutWeight;
    private readonly int _maxLength;

    /// <param name="all">The training sentences.</param>
    /// <param name="heldOut">The sentences to score.</param>
    /// <param name="maxLength">The most tokens in a string that counts.</param>
    /// <param name="random">Draws the strings.</param>
    /// <param name="guide">
    /// A PCFG over the same words, from which strings are drawn too. A bigram model seldom draws a long sentence of a
    /// nested language, so without a guide a grammar can give those too much weight and not be charged.
    /// </param>
    public HeldOutScore(Corpus all, Corpus heldOut, int maxLength, Random random, Grammar? guide = null)
    {
        _maxLength = AffordableLength(heldOut, maxLength);
        _probes = ChooseProbes(all, heldOut, _maxLength, random, guide);
        _heldOutWeight = heldOut.Weight;
    }

    /// <summary>
    /// Whether a long string's term shrinks with its length, so that a few long sentences cannot outvote all the rest.
    /// The true distribution has the best expected score under any such weights.
    /// </summary>
    public bool DiscountsLongStrings { get; init; }

    /// <summary>
    /// A lower bound on a grammar's Σ |f| up to a length, if one is known. It charges for what the draws have missed.
    /// </summary>
    public Func<Grammar, int, double>? MinMass { get; init; }

    /// <summary>
    /// The score of a grammar that parses nothing, raised by a nat for each sentence. A grammar under this has learned
    /// next to nothing.
    /// </summary>
    public double Threshold => _probes.Sum(probe => Importance(probe) * probe.Weight * (2 + probe.LogFloor));

    /// <summary>
    /// Scores a grammar whose strings, the empty one apart, should weigh <paramref name="mass"/> in all.
    /// </summary>
    public double Of(Grammar grammar, double mass, Team team, CancellationToken cancellation)
    {
        var parsers = new Parser?[team.Threads];
        Probe[][] pieces = [.. _probes.Chunk(ProbesPerPiece)];
        double[] sums = new double[pieces.Length];
        double[] masses = new double[pieces.Length];
        team.For(pieces.Length, (worker, piece) =>
        {
            cancellation.ThrowIfCancellationRequested();
            parsers[worker] ??= new Parser(grammar, Limits.SentenceLength);
            foreach (Probe probe in pieces[piece])
            {
                sums[piece] += Contribution(probe, parsers[worker]!, mass);
                masses[piece] += Math.Abs(parsers[worker]!.Probability) / probe.Inclusion;
            }
        });

        double missedMass = MinMass is null ? 0 : Math.Max(0, MinMass(grammar, _maxLength) - masses.Sum());
        return sums.Sum() - (_heldOutWeight / mass * missedMass);
    }

    /// <summary>Estimates Σ |f| over the short strings.</summary>
    public double Mass(Grammar grammar, CancellationToken cancellation)
    {
        var parser = new Parser(grammar, Limits.SentenceLength);
        double mass = 0;
        foreach (Probe probe in _probes)
        {
            cancellation.ThrowIfCancellationRequested();
            mass += Math.Abs(parser.Read(probe.Tokens).Probability) / probe.Inclusion;
        }

        return mass;
    }

    /// <summary>Lowers a limit on length until few enough sentences are within it, but keeps the shortest.</summary>
    private static int AffordableLength(Corpus heldOut, int maxLength)
    {
        int[] lengths = [.. heldOut.Examples.Select(example => example.Length).Order()];
        if (lengths.Length > MaxSentences)
            maxLength = Math.Min(maxLength, lengths[MaxSentences] - 1);

        return Math.Max(lengths[0], maxLength);
    }

    /// <summary>The held-out sentences, the most frequent of all the sentences, and some drawn at random.</summary>
    private static Probe[] ChooseProbes(Corpus all, Corpus heldOut, int maxLength, Random random, Grammar? guide)
    {
        var bigrams = new BigramModel(all);
        Parser? guideParser = guide is null ? null : new Parser(guide, Limits.SentenceLength);
        Dictionary<SubstringKey, Probe> probes = [];
        foreach (Example example in heldOut.Examples.Where(example => example.Length <= maxLength))
            Add(example.Words, example.Weight, inclusion: 1);

        IEnumerable<Example> frequent = all.Examples
            .Where(example => example.Length <= maxLength)
            .OrderByDescending(example => example.Weight)
            .Take(MaxSentences);
        foreach (Example example in frequent)
            Add(example.Words, weight: 0, inclusion: 1);

        for (int draw = 0; draw < Draws; draw++)
        {
            if (bigrams.Draw(maxLength, random) is { Length: > 0 } words)
                Add(words, weight: 0, Inclusion(words));
        }

        IEnumerable<Tree> guided = guide?.Sample(random.Next()).Take(GuidedDraws) ?? [];
        foreach (Tree tree in guided.Where(tree => tree.WordCount <= maxLength))
        {
            int[] words = Array.ConvertAll(tree.Words(), word => all.Vocabulary.IndexOf(word));
            Add(words, weight: 0, Inclusion(words));
        }

        return [.. probes.Values];

        string[] Tokens(ReadOnlySpan<int> words) => Array.ConvertAll(words.ToArray(), word => all.Words[word]);

        double Inclusion(ReadOnlySpan<int> words)
        {
            double byBigrams = InclusionProbability(Math.Exp(bigrams.LogProbability(words)), Draws);
            double byGuide = InclusionProbability(guideParser?.Read(Tokens(words)).Probability ?? 0, GuidedDraws);
            return Math.Max(double.Epsilon, byBigrams + byGuide - (byBigrams * byGuide));
        }

        void Add(ReadOnlySpan<int> words, double weight, double inclusion)
        {
            SubstringKey key = Fingerprints.Of(words);
            if (probes.TryGetValue(key, out Probe? known))
            {
                probes[key] = known with { Weight = known.Weight + weight };
                return;
            }

            double logFloor = Math.Max(Math.Log(double.Epsilon), Math.Log(FloorShare) + bigrams.LogProbability(words));
            probes[key] = new Probe(Tokens(words), weight, inclusion, logFloor);
        }
    }

    /// <summary>The chance that a string is drawn at least once.</summary>
    private static double InclusionProbability(double probability, int draws) => probability < TinyProbability
        ? draws * probability
        : 1 - Math.Pow(1 - probability, draws);

    /// <summary>One string's term. The added 1 pays for the mass that a true distribution has.</summary>
    private double Contribution(Probe probe, Parser parser, double mass)
    {
        parser.Read(probe.Tokens);
        double reward = probe.Weight * (1 + Math.Max(parser.LogProbability, probe.LogFloor));
        double charge = _heldOutWeight / mass * Math.Abs(parser.Probability) / probe.Inclusion;
        return Importance(probe) * (reward - charge);
    }

    private double Importance(Probe probe) =>
        DiscountsLongStrings ? Math.Min(1, MaxFullWeightLength / probe.Tokens.Length) : 1;

    /// <summary>A string on which grammars are evaluated.</summary>
    /// <param name="Tokens">The string.</param>
    /// <param name="Weight">Its weight in the held-out data, which may be zero.</param>
    /// <param name="Inclusion">The chance that it became a probe, by which its part of Σ |f| is divided.</param>
    /// <param name="LogFloor">The lowest log weight that it can be scored at.</param>
    private sealed record Probe(string[] Tokens, double Weight, double Inclusion, double LogFloor);
}
