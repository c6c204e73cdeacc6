using Microsoft.ML;
using Microsoft.ML.Runtime;
using MLGrammar.Internals;
using MLGrammar.Transforms;

[assembly: LoadableClass(
    typeof(GrammarTransformer),
    typeof(TransformerLoader),
    null,
    typeof(SignatureLoadModel),
    "Grammar Transformer",
    ModelRepository.LoaderSignature)]

[assembly: LoadableClass(
    typeof(AnomalyDetectorTransformer),
    typeof(TransformerLoader.OfDetector),
    null,
    typeof(SignatureLoadModel),
    "Grammar Anomaly Detector",
    DetectorRepository.LoaderSignature)]

namespace MLGrammar.Transforms;

/// <summary>Lets the stock <c>Model.Load</c> make a transformer from a saved model.</summary>
/// <remarks>
/// This is the only file outside Internals that names ML.NET's internal types. It has to name the transformer too,
/// which is built on that folder.
/// </remarks>
internal static class TransformerLoader
{
    /// <summary>ML.NET finds this method by its name.</summary>
    internal static GrammarTransformer Create(IHostEnvironment environment, ModelLoadContext context) =>
        new(environment, ModelRepository.Load(context));

    /// <summary>The same for an anomaly detector.</summary>
    internal static class OfDetector
    {
        internal static AnomalyDetectorTransformer Create(IHostEnvironment environment, ModelLoadContext context) =>
            new(environment, DetectorRepository.Load(context));
    }
}
