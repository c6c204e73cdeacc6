using MLGrammar.Numerics;

namespace MLGrammar.Learning.Neural;

/// <summary>The stages of the neural learner, with every open choice made from the size of the corpus and never from a clock.</summary>
internal sealed class NeuralRun
{
    private const int UsualGuides = 4, GuideSteps = 900, UsualPasses = 10, LeastSteps = 1_500, MostSteps = 30_000;

    /// <summary>Text counts as natural if it has this many words, and its two edges differ this much in their log frequency.</summary>
    private const double NaturalWords = 500, NaturalLean = 0.3;

    /// <summary>About how much of the time a guide takes, beside the grammar's.</summary>
    private const double GuideShare = 0.05;

    private static readonly Shape GuideShape = new(32, 64);

    private readonly NeuralOptions _options;
    private readonly Team _team;
    private readonly Edges _edges;
    private readonly WordEmbeddings _embeddings;
    private readonly Minibatches _batches;
    private readonly Shape _shape;
    private readonly int _guides, _passes;

    public NeuralRun(Corpus corpus, int finalWords, NeuralOptions options)
    {
        double tokens = corpus.Examples.Sum(example => example.Occurrences * example.Length), variety = Math.Min(Math.Sqrt(tokens) / 3, corpus.Words.Count);
        int nonterminals = options.Nonterminals ?? Math.Clamp(16 * (int)Math.Round(Math.Min(variety, Limits.Weights / 8.0 / finalWords) / 16), 16, 256);
        _shape = new(nonterminals, options.Preterminals ?? 2 * nonterminals, Dropout: 0.2, Pace: 0.5f);
        if ((double)_shape.Preterminals * (finalWords + _shape.Preterminals + (4 * nonterminals)) > 0.9 * Limits.Weights)
            throw new ArgumentException($"With {finalWords} words and {_shape.Preterminals} preterminals the grammar would come near {Limits.Weights} weights, which is the limit. Use fewer preterminals.");

        (_options, _team, _edges, _embeddings) = (options, new(options.ThreadCount), new(corpus), new(corpus, new(options.Seed ?? 0)));
        _batches = new(corpus, IsMirrored);
        _guides = options.Guides ?? (corpus.Words.Count >= NaturalWords && Math.Abs(_edges.Lean) >= NaturalLean ? UsualGuides : 0);

        // A small corpus needs more passes, and can bear them if it sees each word often.
        double passes = Math.Max(UsualPasses, Math.Min(LeastSteps / _batches.StepsPerPass, tokens / corpus.Words.Count / 2));
        _passes = options.Iterations ?? (int)Math.Clamp(MostSteps / _batches.StepsPerPass, 1, passes);
    }

    public bool IsMirrored => _edges.Lean < 0;

    public List<TrainingStep> Steps { get; } = [];

    public Network[] TrainGuides() => [.. Enumerable.Range(0, _guides).Select(guide =>
        Train(guide, GuideShape, new EdgePrior(_edges), Math.Min(GuideSteps, _passes * _batches.StepsPerPass), done => 0.015 * Math.Min(1, (1 - done) / 0.5), null).Network)];

    public (Network Network, double LogLikelihood) TrainGrammar(Network[] guides, Corpus? validation)
    {
        Prior prior = guides.Length == 0 ? new Prior() : new ConsensusPrior(guides, _team.Threads);
        var (network, descent) = Train(_guides, _shape, prior, _passes * _batches.StepsPerPass, done => 0.01 * Math.Min(1, (1 - done) / 0.8), validation is null ? null : new(validation, IsMirrored));
        return (network, descent.Score(_batches));
    }

    private (Network Network, Descent Descent) Train(int stage, Shape shape, Prior prior, int steps, Func<double, double> rate, Minibatches? validation)
    {
        Random Draws(int pass) => new(unchecked(((_options.Seed ?? 0) * 1_000_003) + (stage * 10_007) + pass));
        var network = new Network(shape, _embeddings, _team, Draws(-1));
        var descent = new Descent(network, prior, _team, _options.CancellationToken);
        for (int pass = 0, made = 0; made < steps; pass++)
        {
            double logLikelihood = descent.Pass(_batches.Pass(Draws(pass)), made, steps, rate) * _batches.Unit;
            made = Math.Min(steps, made + _batches.StepsPerPass);
            bool isGuide = stage < _guides;
            Steps.Add(new()
            {
                Stage = isGuide ? $"guide {stage + 1}" : "grammar",
                Iteration = pass + 1,
                LogLikelihood = isGuide ? null : logLikelihood,
                HeldOutLogLikelihood = validation is null ? null : descent.Score(validation),
                Completion = ((GuideShare * stage) + ((isGuide ? GuideShare : 1) * made / steps)) / (1 + (GuideShare * _guides)),
            });
            _options.Progress?.Report(Steps[^1]);
        }

        network.Load();
        return (network, descent);
    }
}
