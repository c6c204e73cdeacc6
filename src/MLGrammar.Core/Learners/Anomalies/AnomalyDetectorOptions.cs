namespace MLGrammar;

/// <summary>The options of <see cref="AnomalyDetector"/>. It learns from rows of any length.</summary>
public record AnomalyDetectorOptions : LearnerOptions
{
    /// <summary>Gets the share of normal rows that may be flagged. Default: 0.001.</summary>
    public double FalseAlarmRate { get; init; } = 0.001;

    /// <summary>
    /// Gets whether a row with an event that training never saw is always flagged, even if that exceeds
    /// <see cref="FalseAlarmRate"/>. If not, a new event is weighed like any other sign. By default it is flagged,
    /// unless over a fifth of normal rows have one.
    /// </summary>
    public bool? FlagNewEvents { get; init; }

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(FalseAlarmRate is > 0 and < 1, nameof(FalseAlarmRate), FalseAlarmRate, "above 0 and under 1");
    }
}
