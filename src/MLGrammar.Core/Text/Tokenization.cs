namespace MLGrammar;

/// <summary>How a text is split into tokens.</summary>
public enum Tokenization
{
    /// <summary>At white space.</summary>
    WhiteSpace,

    /// <summary>Into characters as a reader sees them. White space between them is a token too.</summary>
    Characters,

    /// <summary>
    /// At white space, and around punctuation and English clitics as in the Penn Treebank. No character is changed.
    /// </summary>
    Penn,

    /// <summary>As the grammar learned to, by <see cref="Grammar.Tokenize"/>; otherwise at white space.</summary>
    Auto,
}
