namespace MLGrammar;

/// <summary>The options of <see cref="NeuralLearner"/>. Those left null are chosen from the data.</summary>
public record NeuralOptions : LearnerOptions
{
    private const int MaxSymbols = 1_024;

    /// <summary>Gets the number of symbols over phrases; by default from 16 to 256, by the corpus's size.</summary>
    public int? Nonterminals { get; init; }

    /// <summary>Gets the number of symbols over words; by default twice the nonterminals.</summary>
    public int? Preterminals { get; init; }

    /// <summary>Gets the exact number of passes over the corpus; by default about 10.</summary>
    public int? Iterations { get; init; }

    /// <summary>Gets the number of small grammars whose consensus guides the first passes; by default 4 for natural text, and otherwise none.</summary>
    public int? Guides { get; init; }

    /// <summary>Gets how often a word must be seen to be trained alone. Rarer words train the classes that unknown words then use; 1 means no classes.</summary>
    public int RareWordThreshold { get; init; } = 2;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Nonterminals is null or (>= 1 and <= MaxSymbols), nameof(Nonterminals), Nonterminals, $"from 1 to {MaxSymbols}");
        Require(Preterminals is null or (>= 1 and <= 2 * MaxSymbols), nameof(Preterminals), Preterminals, $"from 1 to {2 * MaxSymbols}");
        Require(Iterations is null or (>= 1 and <= 10_000), nameof(Iterations), Iterations, "from 1 to 10000");
        Require(Guides is null or (>= 0 and <= 32), nameof(Guides), Guides, "from 0 to 32");
        Require(RareWordThreshold >= 1, nameof(RareWordThreshold), RareWordThreshold, "at least 1");
    }
}
