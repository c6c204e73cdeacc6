namespace MLGrammar;

/// <summary>What a learner uses a corpus for.</summary>
public enum DataRole
{
    /// <summary>It is learned from.</summary>
    Training,

    /// <summary>It only compares models.</summary>
    Validation,
}

/// <summary>A learner cannot use the data that it was given, though its options are sound.</summary>
/// <param name="message">What is wrong with the data.</param>
/// <param name="role">Which data it is.</param>
public sealed class UnsuitableDataException(string message, DataRole role = DataRole.Training)
    : ArgumentException(message)
{
    /// <summary>Gets which data does not suit.</summary>
    public DataRole Role => role;
}
