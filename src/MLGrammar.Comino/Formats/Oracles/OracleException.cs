namespace MLGrammar;

/// <summary>An oracle did not work: it failed, gave no answer in time, or gave answers that cannot be right.</summary>
public sealed class OracleException : InvalidOperationException
{
    /// <summary>Creates an exception.</summary>
    public OracleException()
    {
    }

    /// <summary>Creates an exception with a message.</summary>
    public OracleException(string message)
        : base(message)
    {
    }

    /// <summary>Creates an exception with a message and its cause.</summary>
    public OracleException(string message, Exception innerException)
        : base(message, innerException)
    {
    }
}
