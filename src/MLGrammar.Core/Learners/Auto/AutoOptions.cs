namespace MLGrammar;

/// <summary>The options of <see cref="AutoLearner"/>.</summary>
public record AutoOptions : LearnerOptions
{
    /// <summary>
    /// Gets the time that training may take. Where it cuts a trainer short, the result depends on the machine's speed.
    /// </summary>
    public TimeSpan Budget { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>
    /// Gets the learners to try; by default <see cref="AutoCandidate.Defaults"/>. A later one must be clearly better to
    /// win.
    /// </summary>
    public IReadOnlyList<AutoCandidate>? Candidates { get; init; }

    internal override bool TakesLongRows => true;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        bool isInRange = Budget > TimeSpan.Zero && Budget <= TimeSpan.FromDays(30);
        Require(isInRange, nameof(Budget), Budget, "above 0 and at most 30 days");
        Require(Candidates is not { Count: 0 }, nameof(Candidates), "empty", "at least one");
    }
}
