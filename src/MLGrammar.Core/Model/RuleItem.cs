namespace MLGrammar;

/// <summary>One item on the right side of a rule: a symbol or a word.</summary>
public readonly record struct RuleItem
{
    /// <summary>Creates an item that is a nonterminal.</summary>
    public RuleItem(Symbol symbol) => Symbol = symbol ?? throw new ArgumentNullException(nameof(symbol));

    /// <summary>Creates an item that is a word.</summary>
    public RuleItem(string word)
    {
        ArgumentException.ThrowIfNullOrEmpty(word);
        Word = word;
    }

    /// <summary>Gets the nonterminal, or null for a word.</summary>
    public Symbol? Symbol { get; }

    /// <summary>Gets the word, or null for a nonterminal.</summary>
    public string? Word { get; }

    /// <summary>Makes an item of a nonterminal.</summary>
    public static implicit operator RuleItem(Symbol symbol) => new(symbol);

    /// <summary>Makes an item of a word.</summary>
    public static implicit operator RuleItem(string word) => new(word);

    /// <inheritdoc/>
    public override string ToString() => Symbol?.Name ?? Quote(Word ?? "");

    /// <summary>A word as a rule shows it, in whichever quotes it does not hold, or with its own doubled.</summary>
    internal static string Quote(string word)
    {
        if (word.Contains('\'') && !word.Contains('"'))
            return $"\"{word}\"";

        return $"'{word.Replace("'", "''", StringComparison.Ordinal)}'";
    }
}
