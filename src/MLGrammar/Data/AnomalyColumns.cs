using MLGrammar;

namespace Microsoft.ML;

/// <summary>The names of the columns that an anomaly detector reads and writes.</summary>
public sealed record AnomalyColumns
{
    /// <inheritdoc cref="GrammarColumns.Tokens"/>
    public string Tokens { get; init; } = nameof(Tokens);

    /// <inheritdoc cref="GrammarColumns.Tokenization"/>
    public Tokenization Tokenization { get; init; }

    /// <summary>Gets the input float or double that says how often a row was seen; null counts each once.</summary>
    public string? Weight { get; init; }

    /// <summary>Gets the output float: <see cref="Detection.Score"/>, which is higher for an odder row.</summary>
    public string Score { get; init; } = nameof(Score);

    /// <summary>Gets the output Boolean: true for an anomaly.</summary>
    public string PredictedLabel { get; init; } = nameof(PredictedLabel);

    /// <summary>Gets the output text: why the row is an anomaly, or nothing.</summary>
    public string Reason { get; init; } = nameof(Reason);

    /// <summary>The inputs as the grammars' readers take them.</summary>
    internal GrammarColumns ToInputs() =>
        new() { Tokens = Tokens, Tokenization = Tokenization, Weight = Weight, Tree = null };

    /// <exception cref="ArgumentException">A name is empty or clashes, or the tokenization is unknown.</exception>
    internal void Validate()
    {
        string[] outputs = [Score, PredictedLabel, Reason];
        if (outputs.Append(Tokens).Any(string.IsNullOrWhiteSpace))
            throw new ArgumentException($"A column name is empty in {this}.");
        if (outputs.Distinct().Count() < outputs.Length)
            throw new ArgumentException($"Two output columns have the same name in {this}.");

        ToInputs().Validate();
    }
}
