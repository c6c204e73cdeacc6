namespace MLGrammar;

/// <summary>The options of <see cref="FormatLearner"/>.</summary>
public record FormatOptions : LearnerOptions
{
    /// <summary>A timer cannot wait much longer than this.</summary>
    private static readonly TimeSpan MaxTime = TimeSpan.FromDays(24);

    /// <summary>
    /// Gets a test of whether a text is valid, such as a call of the format's own parser; by default there is none. It
    /// is given one made-up text at a time, and is not saved with the model.
    /// </summary>
    public Func<string, bool>? Oracle { get; init; }

    /// <summary>Gets the most texts to put to the oracle; by default 5,000.</summary>
    public int MaximumQueries { get; init; } = 5_000;

    /// <summary>Gets how long one answer may take before the oracle counts as broken; by default 30 seconds.</summary>
    public TimeSpan OracleTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Gets the lexer to use; by default one is learned from the examples.</summary>
    public Lexer? Lexer { get; init; }

    /// <summary>
    /// Gets the time after which the best grammar so far is kept, not counting the oracle's; by default 5 minutes.
    /// Where it cuts the search short, the result depends on the machine's speed.
    /// </summary>
    public TimeSpan Budget { get; init; } = TimeSpan.FromMinutes(5);

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(MaximumQueries >= 1, nameof(MaximumQueries), MaximumQueries, "at least 1");
        Require(IsInRange(OracleTimeout), nameof(OracleTimeout), OracleTimeout, "above 0 and at most 24 days");
        Require(IsInRange(Budget), nameof(Budget), Budget, "above 0 and at most 24 days");
    }

    private static bool IsInRange(TimeSpan time) => time > TimeSpan.Zero && time <= MaxTime;
}
