using MLGrammar.Learners.LatentSplitMerge;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>Learns a latent PCFG from trees by EM, with states that are fixed in number (Matsuzaki et al. 2005) or split and merged (Petrov et al. 2006).</summary>
public static class LatentSplitMergeLearner
{
    /// <summary>Trains a latent PCFG.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, LatentSplitMergeOptions? options = null, Corpus? validation = null)
    {
        var data = new TreeData(corpus, options ??= new());
        Skeleton skeleton = data.Binarize(latent: true);
        var assembler = new GrammarAssembler(skeleton, withGlue: true);
        var control = new RunControl(options, corpus, null);
        var run = new SplitMergeRun(data, skeleton, control, options);
        run.Train();
        data.Warnings.AddRange(control.Warnings);

        // Each model is let go once it is assembled, since a product's are large.
        var grammars = new TensorRules[run.Grammars.Count];
        for (int index = 0; index < grammars.Length; index++, run.Grammars.RemoveAt(0))
            grammars[index] = assembler.Tensors(run.Grammars[0]);
        LargeArrays.Release(grammars[0].Values.Length);
        Grammar grammar = assembler.Latent(grammars[0], [.. run.Coarse.Select(assembler.Tensors)], grammars[1..]);
        string which = grammars.Length > 1 ? $" in the first of {grammars.Length} grammars" : "";
        return data.Result("LatentSplitMerge", grammar, run.Steps, validation, $"There are {grammar.Table.StateCount} states and {grammar.Weights.Length} weights{which}.");
    }
}
