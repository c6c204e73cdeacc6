namespace MLGrammar.Text;

/// <summary>A way of splitting text that was learned with a grammar. Immutable and thread-safe.</summary>
internal interface ITokenizer
{
    /// <summary>The tokens, in order. Each is a substring of the text, and none is empty.</summary>
    Token[] Split(string text);
}
