using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>A latent PCFG from a <see cref="SplitMergeRun"/>, ready to parse.</summary>
/// <param name="Grammar">The grammar, with those that prune for it and its partners.</param>
/// <param name="Steps">The passes of EM.</param>
/// <param name="Note">A sentence about its size, for the summary.</param>
internal sealed record SplitMergeGrammar(Grammar Grammar, List<TrainingStep> Steps, string Note)
{
    public static SplitMergeGrammar Train(
        TreeTraining training,
        Skeleton skeleton,
        RunControl control,
        LatentSplitMergeOptions options,
        bool isLastStage = true)
    {
        var assembler = new GrammarAssembler(skeleton, withGlue: true);
        var run = new SplitMergeRun(training, skeleton, control, options);
        run.Train();

        // The checkpoints of a later stage must still hold the models.
        bool keepsModels = !isLastStage && options.Checkpoint is not null;
        TensorRules[] product = TakeModels(keepsModels ? [.. run.Models] : run.Models, Finish);
        TensorRules[] coarse = [.. run.CoarseModels.Select(Finish)];
        Grammar grammar = assembler.Latent(product[0], coarse, partners: product[1..]);
        return new(grammar, run.Steps, DescribeSize(grammar, product.Length));

        TensorRules Finish(LatentModel model)
        {
            TensorRules full = assembler.WithGlue(model);
            bool isLarge = full.Weights.Length > NegligibleWeights.MinWeightCount;
            return isLarge ? NegligibleWeights.Drop(full, skeleton.PhraseRuleCount) : full;
        }
    }

    /// <summary>Empties the list, letting each model go once it is copied, since a product's are large.</summary>
    private static TensorRules[] TakeModels(List<LatentModel> models, Func<LatentModel, TensorRules> finish)
    {
        var tensors = new TensorRules[models.Count];
        for (int index = 0; index < tensors.Length; index++)
        {
            int fullLength = models[0].Weights.Values.Length;
            tensors[index] = finish(models[0]);
            models.RemoveAt(0);
            LargeArrays.Release(fullLength);
        }

        return tensors;
    }

    private static string DescribeSize(Grammar grammar, int grammarCount)
    {
        string which = grammarCount > 1 ? $" in the first of {grammarCount} grammars" : "";
        int stored = grammar.Data.Cascade!.Main.Weights.Length;
        string kept = stored < grammar.Table.WeightCount ? $" All but {stored} are negligible, and are left out." : "";
        return $"There are {grammar.Table.StateCount} states and {grammar.Table.WeightCount} weights{which}.{kept}";
    }
}
