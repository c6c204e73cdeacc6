using Microsoft.ML;

namespace MLGrammar.Tests.Support;

/// <summary>A row that goes into a grammar's transformer.</summary>
internal sealed record Input(string Text, float Weight = 1)
{
    public string[] Tokens { get; } = TextInput.Tokenize(Text);
}

/// <summary>A row that comes out of a grammar's transformer.</summary>
internal sealed class Output
{
    public double LogProbability { get; set; }

    public double Probability { get; set; }

    public float Score { get; set; }

    public string Parse { get; set; } = "";

    public string Status { get; set; } = "";

    public float[] Features { get; set; } = [];

    public override string ToString() =>
        $"{LogProbability:R} {Probability:R} {Score:R} {Parse} {Status} {string.Join(',', Features)}";
}

internal static class Rows
{
    public static IDataView Sentences(this MLContext context, params string[] texts) =>
        context.Data.LoadFromEnumerable(texts.Select(text => new Input(text)));

    public static Output[] Outputs(this MLContext context, ITransformer model, IDataView data) =>
        [.. context.Data.CreateEnumerable<Output>(model.Transform(data), reuseRowObject: false)];

    /// <summary>Each output row as text with every digit, so that models can be compared exactly.</summary>
    public static string[] Printed(this MLContext context, ITransformer model, IDataView data) =>
        Array.ConvertAll(context.Outputs(model, data), row => row.ToString());
}
