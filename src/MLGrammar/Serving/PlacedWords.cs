namespace MLGrammar.Serving;

/// <summary>The words that a grammar is given for a text, and the token of the text that each came from.</summary>
internal sealed record PlacedWords(string[] Words, Token[] Tokens);
