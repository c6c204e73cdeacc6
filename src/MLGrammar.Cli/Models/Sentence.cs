namespace MLGrammar.Cli.Models;

/// <summary>An input row of a model. A grammar alone reads the tokens, and a pipeline may read the text.</summary>
internal sealed record Sentence(string Text, string[] Tokens);
