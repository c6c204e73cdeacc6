using MLGrammar.Training;

namespace MLGrammar.Learners.Neural;

/// <summary>The stages of the neural learner: each of the guides, and then the grammar.</summary>
/// <remarks>
/// Likelihood alone gives a good language model and poor trees. So small grammars, the guides, are first trained under
/// an <see cref="EdgePrior"/>, and the full grammar starts under the <see cref="ConsensusPrior"/> of the best. The
/// constants of all three were chosen by the F1 on English, Icelandic, Japanese and Turkish.
/// </remarks>
internal sealed class NeuralRun
{
    /// <summary>Bounds a guide's cost on a large corpus. It only has to find the likely spans.</summary>
    private const int MaxGuideSteps = 900;

    /// <summary>So many are trained for each guide that is kept. A stricter choice helps only English.</summary>
    private const double CandidatesPerGuide = 1.5;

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

    /// <summary>The sample on which guides are compared is drawn as if for the pass before that.</summary>
    private const int SelectionPass = -2;

    /// <summary>Guides are small, because they all parse each sentence that they steer the grammar on.</summary>
    private static readonly NetworkSettings GuideSettings = new(Nonterminals: 32, Preterminals: 64);

    private readonly NeuralOptions _options;
    private readonly RunControl _control;
    private readonly NetworkSettings _grammarSettings;
    private readonly Guidance _guidance;
    private readonly SentenceWords _sentences;
    private readonly float[] _closingScores;
    private readonly WordEmbeddings _embeddings;
    private readonly Minibatches _batches;
    private readonly int _candidateCount;
    private readonly int _grammarSteps;

    /// <param name="corpus">The sentences, with their rare words pooled.</param>
    /// <param name="finalWords">The number of words in the grammar, once the rare ones are restored.</param>
    /// <param name="guidance">How many guides to keep, and their direction.</param>
    /// <param name="options">What the caller chose.</param>
    /// <param name="control">The run's threads and checkpoints.</param>
    public NeuralRun(Corpus corpus, int finalWords, Guidance guidance, NeuralOptions options, RunControl control)
    {
        _guidance = guidance;
        _options = options;
        _control = control;
        _grammarSettings = NeuralDefaults.Settings(corpus, finalWords, options);

        _sentences = new SentenceWords(corpus);
        _closingScores = ClosingScores.Of(corpus, guidance.Direction);
        _embeddings = new WordEmbeddings(corpus, Seeds.ForRun(options));
        _batches = new Minibatches(corpus, guidance.IsMirrored);

        _candidateCount = (int)Math.Ceiling(CandidatesPerGuide * guidance.Guides);
        int passes = options.Iterations ?? NeuralDefaults.Passes(corpus, _batches.StepsPerPass);
        _grammarSteps = passes * _batches.StepsPerPass;
    }

    /// <summary>A report of each pass so far.</summary>
    public List<TrainingStep> Steps { get; } = [];

    /// <summary>Trains the candidates, and returns those that are kept, the best first.</summary>
    public Network[] TrainGuides()
    {
        if (_candidateCount == 0)
            return [];

        var schedule = new LearningSchedule(Math.Min(MaxGuideSteps, _grammarSteps), GuideLearningRate, GuideDecayShare);
        var selection = new GuideSelection(_batches.Pass(Seeds.ForPass(_options, 0, SelectionPass)), _sentences);
        (Network Network, double Confidence)[] kept = [];
        for (int stage = 0; stage < _candidateCount && !_control.IsStopped; stage++)
        {
            NetworkTrainer trainer = CreateTrainer(stage, GuideSettings, new EdgePrior(_sentences, _closingScores));
            Train(stage, trainer, schedule, validation: null);

            kept = [.. kept, (trainer.Network, selection.Confidence(trainer.Network))];
            kept = [.. kept.OrderByDescending(guide => guide.Confidence).Take(_guidance.Guides)];
        }

        return Array.ConvertAll(kept, guide => guide.Network);
    }

    /// <summary>If training was stopped before the grammar's first pass, the best guide stands in.</summary>
    public (Network Network, double? LogLikelihood) TrainGrammar(Network[] guides, Corpus? validation)
    {
        if (_control.IsStopped)
            return (guides[0], null);

        int stage = _candidateCount;
        bool isGuided = guides.Length > 0;
        SpanPrior prior = isGuided ? new ConsensusPrior(guides, _sentences, _control.Team.Threads) : new SpanPrior();
        Minibatches? heldOut = validation is null ? null : new Minibatches(validation, _guidance.IsMirrored);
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

    private bool IsGuide(int stage) => stage < _candidateCount;

    /// <summary>The share of the whole run that is done after some passes of a stage.</summary>
    private double Completion(int stage, int passes, LearningSchedule schedule)
    {
        int stepsMade = Math.Min(schedule.Steps, passes * _batches.StepsPerPass);
        double stageTime = IsGuide(stage) ? GuideTimeShare : 1;
        double elapsed = (GuideTimeShare * stage) + (stageTime * stepsMade / schedule.Steps);
        double total = 1 + (GuideTimeShare * _candidateCount);
        return elapsed / total;
    }
}
