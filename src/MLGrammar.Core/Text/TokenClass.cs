using System.Text.RegularExpressions;

namespace MLGrammar;

/// <summary>Tokens that a grammar reads as one word, such as all numbers. Immutable and thread-safe.</summary>
/// <remarks>
/// Patterns are matched in linear time, so neither a model nor a text can make matching hang. That rules out
/// backreferences and lookarounds.
/// </remarks>
public sealed class TokenClass
{
    private const RegexOptions Linear = RegexOptions.NonBacktracking | RegexOptions.CultureInvariant;

    private readonly Regex _whole;

    /// <summary>Creates a class.</summary>
    /// <param name="name">The grammar's word for it, such as <c>&lt;number&gt;</c>.</param>
    /// <param name="pattern">A .NET regular expression that a whole token must match.</param>
    /// <exception cref="ArgumentException">The name is empty, or the pattern is malformed or not linear.</exception>
    public TokenClass(string name, string pattern)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentException.ThrowIfNullOrEmpty(pattern);
        Name = name;
        Pattern = pattern;
        try
        {
            // Alone first, so that stray brackets in the pattern cannot pair with those around it.
            _ = new Regex(pattern);
            _whole = new Regex($@"\A(?:{pattern})\z", Linear);
        }
        catch (Exception error) when (error is RegexParseException or NotSupportedException)
        {
            throw new ArgumentException($"The pattern of the token class '{name}' is unusable: {error.Message}", error);
        }
    }

    /// <summary>Gets the grammar's word for it.</summary>
    public string Name { get; }

    /// <summary>Gets the regular expression.</summary>
    public string Pattern { get; }

    /// <summary>Tells whether a whole token is in the class.</summary>
    public bool IsMatch(ReadOnlySpan<char> token) => _whole.IsMatch(token);

    /// <inheritdoc/>
    public override string ToString() => $"{Name} = {Pattern}";
}
