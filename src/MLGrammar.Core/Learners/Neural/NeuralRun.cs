using MLGrammar.Training;

namespace MLGrammar.Learners.Neural;

/// <summary>The stages of the neural learner: each of the guides, and then the grammar.</summary>
/// <remarks>
/// Likelihood alone gives a good language model and poor trees. So small grammars, the guides, are first trained under
/// an <see cref="EdgePrior"/>, and the full grammar starts under their <see cref="ConsensusPrior"/>. The constants were
/// chosen on English, by the development set's F1.
/// </remarks>
internal sealed class NeuralRun
{
    /// <summary>Bounds a guide's cost on a large corpus. It only has to find the likely spans.</summary>
    private const int MaxGuideSteps = 900;

    private const double GuideLearningRate = 0.015;
    private const double GrammarLearningRate = 0.01;

    /// <summary>The share of a guide's steps, at the end, over which its learning rate falls to zero.</summary>
    private const double GuideDecayShare = 0.5;

    /// <summary>The same for the grammar.</summary>
    private const double GrammarDecayShare = 0.8;

    /// <summary>About how much time a guide takes, beside the grammar. It serves only to report progress.</summary>
    private const double GuideTimeShare = 0.05;

    /// <summary>A network's start draws its random numbers as if it were the pass before the first.</summary>
    private const int InitializationPass = -1;

    /// <summary>Guides are small, because they all parse each sentence that they steer the grammar on.</summary>
    private static readonly NetworkSettings GuideSettings = new(Nonterminals: 32, Preterminals: 64);

    private readonly NeuralOptions _options;
    private readonly RunControl _control;
    private readonly NetworkSettings _grammarSettings;
    private readonly SentenceEdges _edges;
    private readonly WordEmbeddings _embeddings;
    private readonly Minibatches _batches;
    private readonly int _guideCount;
    private readonly int _grammarSteps;

    /// <param name="corpus">The sentences, with their rare words pooled.</param>
    /// <param name="finalWords">The number of words in the grammar, once the rare ones are restored.</param>
    /// <param name="options">What the caller chose.</param>
    /// <param name="control">The run's threads and checkpoints.</param>
    public NeuralRun(Corpus corpus, int finalWords, NeuralOptions options, RunControl control)
    {
        _options = options;
        _control = control;
        _grammarSettings = NeuralDefaults.Settings(corpus, finalWords, options);

        _edges = new SentenceEdges(corpus);
        _embeddings = new WordEmbeddings(corpus, Seeds.ForRun(options));
        _batches = new Minibatches(corpus, IsMirrored);

        _guideCount = options.Guides ?? NeuralDefaults.Guides(corpus, _edges);
        int passes = options.Iterations ?? NeuralDefaults.Passes(corpus, _batches.StepsPerPass);
        _grammarSteps = passes * _batches.StepsPerPass;
    }

    /// <summary>Whether training reverses the sentences, so that their phrases nest to the right.</summary>
    public bool IsMirrored => _edges.IsFirstEdgeRarer;

    /// <summary>A report of each pass so far.</summary>
    public List<TrainingStep> Steps { get; } = [];

    public Network[] TrainGuides()
    {
        var schedule = new LearningSchedule(Math.Min(MaxGuideSteps, _grammarSteps), GuideLearningRate, GuideDecayShare);
        List<Network> guides = [];
        for (int stage = 0; stage < _guideCount && !_control.IsStopped; stage++)
        {
            NetworkTrainer trainer = CreateTrainer(stage, GuideSettings, new EdgePrior(_edges));
            Train(stage, trainer, schedule, validation: null);
            guides.Add(trainer.Network);
        }

        return [.. guides];
    }

    /// <summary>If training was stopped before the grammar's first pass, the first guide stands in.</summary>
    public (Network Network, double? LogLikelihood) TrainGrammar(Network[] guides, Corpus? validation)
    {
        if (_control.IsStopped)
            return (guides[0], null);

        int stage = _guideCount;
        bool isGuided = guides.Length > 0;
        SpanPrior prior = isGuided ? new ConsensusPrior(guides, _edges, _control.Team.Threads) : new SpanPrior();
        Minibatches? heldOut = validation is null ? null : new Minibatches(validation, IsMirrored);
        NetworkTrainer trainer = CreateTrainer(stage, _grammarSettings, prior);
        Train(stage, trainer, new LearningSchedule(_grammarSteps, GrammarLearningRate, GrammarDecayShare), heldOut);

        // Only the grammar's passes report a log-likelihood.
        bool madeNoPass = Steps[^1].LogLikelihood is null;
        if (isGuided && madeNoPass)
            return (guides[0], null);

        return (trainer.Network, trainer.Score(_batches));
    }

    private NetworkTrainer CreateTrainer(int stage, NetworkSettings settings, SpanPrior prior)
    {
        Random random = Seeds.ForPass(_options, stage, InitializationPass);
        var network = new Network(settings, _embeddings, _control.Team, random);
        return new NetworkTrainer(network, prior, _control.Team, _options.CancellationToken);
    }

    /// <summary>Makes the passes that a checkpoint does not have, and leaves the network's own rules loaded.</summary>
    private void Train(int stage, NetworkTrainer trainer, LearningSchedule schedule, Minibatches? validation)
    {
        int pass = 0;
        _control.Track("steps", state => state.Sync(Steps));
        _control.Track($"stage {stage}", state =>
        {
            state.Sync(ref pass);
            trainer.Sync(state);
        });

        for (; pass * _batches.StepsPerPass < schedule.Steps; pass++)
        {
            // A run's very first pass is always made, so that there is a model to return.
            if (Steps.Count > 0 && !_control.Continues())
                break;

            int firstStep = pass * _batches.StepsPerPass;
            IEnumerable<BatchItem[][]> minibatches = _batches.Pass(Seeds.ForPass(_options, stage, pass));
            double logLikelihood = trainer.Pass(minibatches, firstStep, schedule) * _batches.UnitWeight;

            Steps.Add(new TrainingStep
            {
                Stage = IsGuide(stage) ? $"guide {stage + 1}" : "grammar",
                Iteration = pass + 1,
                LogLikelihood = IsGuide(stage) ? null : logLikelihood,
                HeldOutLogLikelihood = validation is null ? null : trainer.Score(validation),
                Completion = Completion(stage, pass + 1, schedule),
            });
            _options.Progress?.Report(Steps[^1]);
        }

        trainer.Network.Load();
    }

    private bool IsGuide(int stage) => stage < _guideCount;

    /// <summary>The share of the whole run that is done after some passes of a stage.</summary>
    private double Completion(int stage, int passes, LearningSchedule schedule)
    {
        int stepsMade = Math.Min(schedule.Steps, passes * _batches.StepsPerPass);
        double stageTime = IsGuide(stage) ? GuideTimeShare : 1;
        double elapsed = (GuideTimeShare * stage) + (stageTime * stepsMade / schedule.Steps);
        double total = 1 + (GuideTimeShare * _guideCount);
        return elapsed / total;
    }
}
