namespace MLGrammar.Comino.Classes;

/// <summary>The claim that two substrings are congruent.</summary>
internal readonly record struct Merge(int One, int Other);
