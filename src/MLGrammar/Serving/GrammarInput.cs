namespace Microsoft.ML;

/// <summary>A ready-made input for a prediction engine, or a row of training data: one sentence as text.</summary>
public sealed class GrammarInput
{
    /// <summary>Creates an empty sentence.</summary>
    public GrammarInput()
    {
    }

    /// <summary>Creates a sentence.</summary>
    public GrammarInput(string text) => Text = text;

    /// <summary>Gets or sets the sentence, which the model splits into tokens.</summary>
    public string Text { get; set; } = "";
}
