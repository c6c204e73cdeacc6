namespace Microsoft.ML;

/// <summary>A ready-made output for a prediction engine: a grammar's columns under their default names.</summary>
/// <remarks>
/// An engine computes every column that its class has. So Features, which few need, is left to a derived class.
/// </remarks>
/// <example>
/// <code>
/// using var engine = ml.Model.CreatePredictionEngine&lt;GrammarInput, GrammarPrediction&gt;(model);
/// Console.WriteLine(engine.Predict(new GrammarInput("the cook sleeps")).Parse);
/// </code>
/// </example>
public class GrammarPrediction
{
    /// <summary>Gets or sets the natural log of the sum over all parses, or −∞ where that is not positive.</summary>
    public double LogProbability { get; set; }

    /// <summary>Gets or sets the sum itself, which may be negative, or too small for a double.</summary>
    public double Probability { get; set; }

    /// <summary>Gets or sets the log probability per token, never under −100.</summary>
    public float Score { get; set; }

    /// <summary>Gets or sets the parse in Penn brackets, which <see cref="MLGrammar.Tree.Parse"/> reads.</summary>
    public string Parse { get; set; } = "";

    /// <summary>Gets or sets the name of a <see cref="MLGrammar.ParseStatus"/>.</summary>
    public string Status { get; set; } = "";

    /// <summary>Gets or sets the label over each token in the parse, or empty texts if there is none.</summary>
    public string[] Tags { get; set; } = [];
}
