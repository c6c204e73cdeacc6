namespace MLGrammar;

/// <summary>The UTF-16 code units from one to another, both included.</summary>
/// <param name="First">The lowest.</param>
/// <param name="Last">The highest.</param>
public readonly record struct CharacterRange(char First, char Last);
