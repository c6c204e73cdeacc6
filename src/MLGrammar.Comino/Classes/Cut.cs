namespace MLGrammar.Comino.Classes;

/// <summary>One way to cut a substring in two. All three are numbers from <see cref="Substrings"/>.</summary>
internal readonly record struct Cut(int Whole, int Left, int Right);
