namespace MLGrammar.Learners.Hankel;

/// <summary>What sets one Hankel learner's run apart from another's.</summary>
internal sealed record SpectralRunSettings
{
    /// <summary>Whether to keep only the examples with trees. Otherwise all trees are forgotten.</summary>
    public bool NeedsTrees { get; init; }

    /// <summary>Whether the options leave anything to choose, so that models must be scored.</summary>
    public required bool MakesChoices { get; init; }

    /// <summary>The most tokens in a sentence that is scored.</summary>
    public required int MaxScoredLength { get; init; }

    /// <summary>The weight of the empty rows, if they count as the empty string.</summary>
    public double EmptyWeight { get; init; }

    /// <summary>Whether the learner parses every training sentence, in cubic time.</summary>
    public bool ParsesAll { get; init; }

    /// <summary>Whether long sentences count for less in a score, as they must if the longest are scored.</summary>
    public bool DiscountsLongStrings { get; init; }

    /// <summary>A lower bound on a candidate's total absolute weight up to a length, for the score.</summary>
    public Func<Grammar, int, double>? MinMass { get; init; }
}
