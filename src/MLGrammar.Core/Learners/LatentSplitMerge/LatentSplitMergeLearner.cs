using MLGrammar.Learners.LatentSplitMerge;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// Learns a latent PCFG from trees by EM, with states that are fixed in number (Matsuzaki et al. 2005) or split and
/// merged (Petrov et al. 2006).
/// </summary>
public static class LatentSplitMergeLearner
{
    /// <summary>Trains a latent PCFG.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(
        Corpus corpus, LatentSplitMergeOptions? options = null, Corpus? validation = null)
    {
        options ??= new();
        var training = new TreeTraining(corpus, options);
        Skeleton skeleton = training.Binarize(acyclic: true);
        var assembler = new GrammarAssembler(skeleton, withGlue: true);

        var control = new RunControl(options, corpus, null);
        var run = new SplitMergeRun(training, skeleton, control, options);
        run.Train();
        training.Warnings.AddRange(control.Warnings);

        TensorRules[] product = TakeModels(run.Models, assembler);
        TensorRules[] coarse = [.. run.CoarseModels.Select(assembler.WithGlue)];
        Grammar grammar = assembler.Latent(product[0], coarse, partners: product[1..]);

        string note = DescribeSize(grammar, product.Length);
        return training.Finish("LatentSplitMerge", grammar, run.Steps, validation, note);
    }

    /// <summary>Empties the list, letting each model go once it is copied, since a product's are large.</summary>
    private static TensorRules[] TakeModels(List<LatentModel> models, GrammarAssembler assembler)
    {
        var tensors = new TensorRules[models.Count];
        for (int index = 0; index < tensors.Length; index++)
        {
            tensors[index] = assembler.WithGlue(models[0]);
            models.RemoveAt(0);
        }

        LargeArrays.Release(tensors[0].Values.Length);
        return tensors;
    }

    private static string DescribeSize(Grammar grammar, int grammarCount)
    {
        string which = grammarCount > 1 ? $" in the first of {grammarCount} grammars" : "";
        return $"There are {grammar.Table.StateCount} states and {grammar.Weights.Length} weights{which}.";
    }
}
