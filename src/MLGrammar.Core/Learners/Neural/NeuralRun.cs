using MLGrammar.Training;

namespace MLGrammar.Learners.Neural;

/// <summary>The stages of the neural learner, with every open choice made from the size of the corpus and never from a clock.</summary>
internal sealed class NeuralRun
{
    private const int UsualGuides = 4, GuideSteps = 900, UsualPasses = 10, MinSteps = 1_500, MaxSteps = 30_000;

    /// <summary>Text counts as natural if it has this many words, and its two edges differ this much in their log frequency.</summary>
    private const double NaturalWords = 500, NaturalLean = 0.3;

    /// <summary>About how much of the time a guide takes, beside the grammar's.</summary>
    private const double GuideShare = 0.05;

    private static readonly Shape GuideShape = new(32, 64);

    private readonly NeuralOptions _options;
    private readonly RunControl _control;
    private readonly Edges _edges;
    private readonly WordEmbeddings _embeddings;
    private readonly Minibatches _batches;
    private readonly Shape _shape;
    private readonly int _guides, _passes;

    public NeuralRun(Corpus corpus, int finalWords, NeuralOptions options, RunControl control)
    {
        double tokens = corpus.TokenCount, variety = Math.Min(Math.Sqrt(tokens) / 3, corpus.Words.Count);
        int nonterminals = options.Nonterminals ?? Math.Clamp(16 * (int)Math.Round(Math.Min(variety, Limits.Weights / 8.0 / finalWords) / 16), 16, 256);
        _shape = new(nonterminals, options.Preterminals ?? 2 * nonterminals, Dropout: 0.2, Pace: 0.5f);
        if ((double)_shape.Preterminals * (finalWords + _shape.Preterminals + (4 * nonterminals)) > 0.9 * Limits.Weights)
            throw new ArgumentException($"With {finalWords} words and {_shape.Preterminals} preterminals the grammar would come near {Limits.Weights} weights, which is the limit. Use fewer preterminals.");

        (_options, _control, _edges, _embeddings) = (options, control, new(corpus), new(corpus, new(Seeds.Of(options))));
        _batches = new(corpus, IsMirrored);
        _guides = options.Guides ?? (corpus.Words.Count >= NaturalWords && Math.Abs(_edges.Lean) >= NaturalLean ? UsualGuides : 0);

        // A small corpus needs more passes, and can bear them if it sees each word often.
        double passes = Math.Max(UsualPasses, Math.Min(MinSteps / _batches.StepsPerPass, tokens / corpus.Words.Count / 2));
        _passes = options.Iterations ?? (int)Math.Clamp(MaxSteps / _batches.StepsPerPass, 1, passes);
    }

    public bool IsMirrored => _edges.Lean < 0;

    public List<TrainingStep> Steps { get; } = [];

    public Network[] TrainGuides() => [.. Enumerable.Range(0, _guides).TakeWhile(_ => !_control.IsStopped).Select(guide =>
        Train(guide, GuideShape, new EdgePrior(_edges), Math.Min(GuideSteps, _passes * _batches.StepsPerPass), done => 0.015 * Math.Min(1, (1 - done) / 0.5), null).Network)];

    /// <summary>If training was stopped before the grammar's first pass, the first guide stands in.</summary>
    public (Network Network, double? LogLikelihood) TrainGrammar(Network[] guides, Corpus? validation)
    {
        if (_control.IsStopped)
            return (guides[0], null);
        Prior prior = guides.Length == 0 ? new Prior() : new ConsensusPrior(guides, _edges, _control.Team.Threads);
        var (network, descent) = Train(_guides, _shape, prior, _passes * _batches.StepsPerPass, done => 0.01 * Math.Min(1, (1 - done) / 0.8), validation is null ? null : new(validation, IsMirrored));
        return guides.Length > 0 && Steps[^1].LogLikelihood is null ? (guides[0], null) : (network, descent.Score(_batches));
    }

    private (Network Network, Descent Descent) Train(int stage, Shape shape, Prior prior, int steps, Func<double, double> rate, Minibatches? validation)
    {
        var network = new Network(shape, _embeddings, _control.Team, Seeds.ForPass(_options, stage, -1));
        var descent = new Descent(network, prior, _control.Team, _options.CancellationToken);
        int pass = 0;
        _control.Track("steps", state => state.Sync(Steps));
        _control.Track($"stage {stage}", state =>
        {
            state.Sync(ref pass);
            descent.Sync(state);
        });
        for (; pass * _batches.StepsPerPass < steps && (Steps.Count == 0 || _control.Continues()); pass++)
        {
            double logLikelihood = descent.Pass(_batches.Pass(Seeds.ForPass(_options, stage, pass)), pass * _batches.StepsPerPass, steps, rate) * _batches.Unit;
            int made = Math.Min(steps, (pass + 1) * _batches.StepsPerPass);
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
