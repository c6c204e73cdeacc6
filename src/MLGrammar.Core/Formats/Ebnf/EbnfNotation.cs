namespace MLGrammar;

/// <summary>The notations of other tools in which a grammar with a lexer can be written, without its weights.</summary>
public enum EbnfNotation
{
    /// <summary>For the Python parser Lark.</summary>
    Lark,

    /// <summary>For the parser generator ANTLR 4.</summary>
    Antlr,

    /// <summary>For llama.cpp, to constrain a language model's output.</summary>
    Gbnf,
}
