namespace MLGrammar.Formats.GrammarText;

/// <summary>One way of writing rules. A whole file is in one of them.</summary>
internal interface IRuleSyntax
{
    /// <summary>Reads the rules of a line that is not blank, if it has any.</summary>
    /// <exception cref="FormatException">It is malformed. The caller adds the line's number.</exception>
    IEnumerable<WrittenRule> Read(string text, int line);
}
