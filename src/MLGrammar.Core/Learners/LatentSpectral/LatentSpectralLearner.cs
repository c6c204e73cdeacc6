using MLGrammar.Execution;
using MLGrammar.Learners.LatentSpectral;
using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>Learns a latent PCFG from trees by the method of moments (Cohen, Stratos, Collins, Foster and Ungar), using every node. Its weights are signed.</summary>
public static class LatentSpectralLearner
{
    /// <summary>The states of the grammar that prunes for the full one.</summary>
    private const int CoarseStates = 6;

    /// <summary>Trains a latent PCFG, up to a change of basis for each symbol's states.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, LatentSpectralOptions? options = null, Corpus? validation = null)
    {
        var data = new TreeData(corpus, options ??= new());
        Team team = new RunControl(options with { Checkpoint = null }, corpus, null).Team;
        Skeleton skeleton = data.Binarize(latent: true);

        // Steps 0 and 1 of figure 7.
        var projections = new Projections(skeleton, MaxStates(skeleton, options), options.InsideFeatures, options.OutsideFeatures, team, Seeds.Of(options), options.CancellationToken);
        TrainingStep projected = data.Report("projections", 1, 0.6);

        // Step 2: the correlations D and d.
        var moments = new TensorRules(skeleton.Rules, projections.States);
        new RuleMoments(skeleton, team).Sum(projections.Inside, projections.Outside, skeleton.Weights, moments);

        // Step 3, equations 14 to 16. Σ is the identity, and the start symbol's rules hold c¹.
        LatentModel model = new MomentSmoothing(skeleton, projections, options.Smoothing).Weights(moments, team);

        var assembler = new GrammarAssembler(skeleton, withGlue: true);
        Grammar grammar = assembler.Latent(assembler.Tensors(model), model.Weights.States.Max() > CoarseStates + 2 ? [assembler.Tensors(Truncate(model, CoarseStates))] : [], []);
        return data.Result("LatentSpectral", grammar, [projected, data.Report("moments", 1, 1)], validation, $"There are {grammar.Table.StateCount} states and {grammar.Weights.Length} weights.");
    }

    /// <summary>States are in order of singular value, so the leading corner of each tensor is the model with fewer states.</summary>
    private static LatentModel Truncate(LatentModel model, int most)
    {
        var corners = new TensorRules(model.Weights.Shapes, Array.ConvertAll(model.Weights.States, states => Math.Min(states, most)));
        for (int rule = 0; rule < corners.Shapes.Length; rule++)
        {
            var (heads, lefts, rights) = corners.Sizes(rule);
            for (int row = 0; row < heads * lefts; row++)
                model.Weights.Row(rule, row / lefts).Slice(row % lefts * model.Weights.Sizes(rule).Rights, rights).CopyTo(corners[rule][(row * rights)..]);
        }

        return new(corners, Array.ConvertAll(model.Priors, prior => prior[..Math.Min(prior.Length, most)]));
    }

    private static int[] MaxStates(Skeleton skeleton, LatentSpectralOptions options)
    {
        int[] states = StateBudget.For(skeleton, options.States ?? StateBudget.Default(skeleton));
        foreach (var (name, count) in options.StatesOfSymbol ?? new Dictionary<string, int>())
        {
            int symbol = Array.FindIndex(skeleton.Symbols, symbol => symbol.Name == name);
            if (symbol <= 0)
                throw new ArgumentException(symbol < 0 ? $"{nameof(options.StatesOfSymbol)} names '{name}', which is not in the treebank." : $"The start symbol '{name}' always has one state.");
            states[symbol] = count;
        }

        return states;
    }
}
