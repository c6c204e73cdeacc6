using Microsoft.ML;

namespace MLGrammar.Transforms;

/// <summary>The last grammar of a model, and the steps that run before it.</summary>
internal sealed record PipelineSteps(ITransformer[] Preparation, GrammarTransformer Grammar)
{
    /// <summary>Null if the model holds no grammar.</summary>
    public static PipelineSteps? Find(ITransformer model)
    {
        ITransformer[] steps = [.. Flatten(model)];
        int last = Array.FindLastIndex(steps, step => step is GrammarTransformer);
        return last < 0 ? null : new PipelineSteps(steps[..last], (GrammarTransformer)steps[last]);
    }

    private static IEnumerable<ITransformer> Flatten(ITransformer transformer) =>
        transformer is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [transformer];
}
