namespace MLGrammar.Cli;

/// <summary>An input row of a model.</summary>
internal sealed record Sentence(string Text, string[] Tokens);
