using MLGrammar.Execution;
using MLGrammar.Learners.LatentSpectral;
using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// Learns a latent PCFG from trees by the method of moments (Cohen, Stratos, Collins, Foster and Ungar), using every
/// node. Its weights are signed.
/// </summary>
public static class LatentSpectralLearner
{
    /// <summary>The states of the coarse grammar that prunes for the full one.</summary>
    private const int CoarseStates = 6;

    /// <summary>A grammar with fewer states is too close to the coarse one to gain from it.</summary>
    private const int MinStatesToPrune = CoarseStates + 3;

    /// <summary>The share of the work that progress reports count as done once the projections are known.</summary>
    private const double ProjectionsCompletion = 0.6;

    /// <summary>Trains a latent PCFG, up to a change of basis for each symbol's states.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, LatentSpectralOptions? options = null, Corpus? validation = null)
    {
        options ??= new();
        var training = new TreeTraining(corpus, options);
        Team team = new RunControl(options with { Checkpoint = null }, corpus, null).Team;
        Skeleton skeleton = training.Binarize(acyclic: true);

        // Steps 0 and 1 of the paper's figure 7.
        Projections projections = Project(skeleton, MaxStates(training, skeleton, options), options, team);
        TrainingStep projected = training.Report("projections", iteration: 1, ProjectionsCompletion);

        // Step 2: the correlations D and d.
        var moments = new TensorRules(skeleton.Rules, projections.States);
        new RuleMoments(skeleton, team).Sum(projections.Inside, projections.Outside, skeleton.Weights, moments);

        // Step 3, equations 14 to 16. Σ is the identity, and the start symbol's rules hold c¹.
        LatentModel model = new MomentSmoothing(skeleton, projections, options.Smoothing).ToModel(moments, team);
        Grammar grammar = Assemble(skeleton, model);
        TrainingStep estimated = training.Report("moments", iteration: 1, completion: 1);

        string note = $"There are {grammar.Table.StateCount} states and {grammar.Table.WeightCount} weights.";
        return training.Finish("LatentSpectral", grammar, [projected, estimated], validation, note);
    }

    private static Projections Project(Skeleton skeleton, int[] maxStates, LatentSpectralOptions options, Team team)
    {
        var settings = new ProjectionSettings(maxStates, Seeds.Of(options))
        {
            InsideFeatures = options.InsideFeatures,
            OutsideFeatures = options.OutsideFeatures,
        };

        // A symbol gets no more states than its features allow, so states that seem too many may yet fit.
        var budget = new WeightBudget(skeleton, options.MaxWeights);
        if (!budget.Fits(maxStates))
            budget.Require(Projections.RankBounds(skeleton, settings, options.CancellationToken));

        return new(skeleton, settings, team, options.CancellationToken);
    }

    private static int[] MaxStates(TreeTraining training, Skeleton skeleton, LatentSpectralOptions options)
    {
        int[] states = training.FixedStates(skeleton, options.States);
        if (options.StatesOfSymbol is null)
            return states;

        foreach (var (name, count) in options.StatesOfSymbol)
        {
            int symbol = Array.FindIndex(skeleton.Symbols, symbol => symbol.Name == name);
            if (symbol < 0)
            {
                throw new ArgumentException(
                    $"{nameof(options.StatesOfSymbol)} names '{name}', which is not in the treebank.");
            }

            if (symbol == 0)
                throw new ArgumentException($"The start symbol '{name}' always has one state.");

            states[symbol] = count;
        }

        return states;
    }

    private static Grammar Assemble(Skeleton skeleton, LatentModel model)
    {
        var assembler = new GrammarAssembler(skeleton, withGlue: true);
        TensorRules main = assembler.WithGlue(model);

        bool needsPruning = model.Weights.States.Max() >= MinStatesToPrune;
        TensorRules[] coarse = needsPruning ? [assembler.WithGlue(Truncate(model, CoarseStates))] : [];
        return assembler.Latent(main, coarse, partners: []);
    }

    /// <summary>
    /// States are in order of singular value, so the leading corner of each tensor is the model with fewer states.
    /// </summary>
    private static LatentModel Truncate(LatentModel model, int maxStates)
    {
        TensorRules full = model.Weights;
        var corners = new TensorRules(full.Shapes, Array.ConvertAll(full.States, count => Math.Min(count, maxStates)));
        for (int rule = 0; rule < corners.Shapes.Length; rule++)
        {
            var (heads, lefts, rights) = corners.Sizes(rule);
            int fullRights = full.Sizes(rule).Rights;
            for (int head = 0; head < heads; head++)
            {
                Span<float> source = full.Row(rule, head);
                Span<float> target = corners.Row(rule, head);
                for (int left = 0; left < lefts; left++)
                    source.Slice(left * fullRights, rights).CopyTo(target.Slice(left * rights, rights));
            }
        }

        float[][] priors = Array.ConvertAll(model.Priors, prior => prior[..Math.Min(prior.Length, maxStates)]);
        return new(corners, priors);
    }
}
