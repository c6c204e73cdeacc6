using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Cli.Models;

/// <summary>A MODEL argument that holds a detector, and whatever steps a saved pipeline runs before it.</summary>
internal sealed class LoadedDetector
{
    private readonly MLContext _context = new();
    private readonly AnomalyDetectorTransformer _transformer;

    /// <summary>Null for the tool's own models, which have no steps before the detector.</summary>
    private readonly InputRoute? _route;

    public LoadedDetector(Terminal terminal, string path)
    {
        string name = Terminal.NameOf(path);
        using Stream stream = terminal.OpenRepeatable(path).OpenBytes();
        ITransformer saved = _context.Grammar().Load(stream, name, out DataViewSchema? schema);
        ITransformer[] steps = [.. LoadedModel.Flatten(saved)];
        int last = Array.FindLastIndex(steps, step => step is AnomalyDetectorTransformer);
        if (last < 0)
            throw new InputFormatException(name, null, "this model holds no detector; make one with train detector");

        _transformer = (AnomalyDetectorTransformer)steps[last];
        if (last == 0)
            return;

        string tokens = _transformer.Columns.Tokens;
        _route = InputRoute.Find(_context, steps[..last], schema, tokens) ?? throw new InputFormatException(
            name, null, $"the pipeline cannot make its detector's column '{tokens}' from one line of text");
    }

    public Tokenization Tokenization => _transformer.Columns.Tokenization;

    /// <summary>Makes a function that judges a row, for use on one thread.</summary>
    public Func<Sentence, Verdict> CreateEngine()
    {
        if (_route is null)
            return sentence => Detect(sentence.Tokens);

        var columns = new AnomalyColumns { Tokens = _route.TokensColumn, Tokenization = Tokenization };
        var chain = new TransformerChain<ITransformer>([.. _route.Steps, _transformer.With(columns)]);
        return _context.Model
            .CreatePredictionEngine<Sentence, Verdict>(chain, inputSchemaDefinition: _route.Input)
            .Predict;
    }

    private Verdict Detect(string[] tokens)
    {
        Detection found = _transformer.Detector.Detect(tokens);
        return new Verdict { PredictedLabel = found.IsAnomaly, Score = (float)found.Score, Reason = found.Reason };
    }

    /// <summary>The detector's output columns.</summary>
    public sealed class Verdict
    {
        public bool PredictedLabel { get; set; }

        public float Score { get; set; }

        public string Reason { get; set; } = "";
    }
}
