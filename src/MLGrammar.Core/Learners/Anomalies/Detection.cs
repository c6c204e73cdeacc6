namespace MLGrammar;

/// <summary>What an <see cref="AnomalyDetector"/> makes of one row. Immutable and thread-safe.</summary>
public sealed class Detection
{
    private readonly Func<string>? _explain;

    internal Detection(double score, Func<string>? explain)
    {
        Score = score;
        _explain = explain;
    }

    /// <summary>
    /// Gets how odd the row is, from 0 up: roughly minus the natural log of the share of normal rows that are as odd.
    /// </summary>
    public double Score { get; }

    /// <summary>Gets whether the score is above the detector's threshold.</summary>
    public bool IsAnomaly => _explain is not null;

    /// <summary>
    /// Gets why the row is an anomaly, in words; empty if it is none. It is worked out when asked for.
    /// </summary>
    public string Reason => field ??= _explain?.Invoke() ?? "";
}
