namespace MLGrammar.Comino.Rules;

/// <summary>
/// A rule in normal form: from a class to two classes or to a word, or from the start symbol to a class of sentences.
/// </summary>
/// <remarks>A class is written as its name, and a word as the complement of its index, which is negative.</remarks>
internal readonly record struct Production(int Head, int Left, int Right = Production.None)
{
    /// <summary>The start symbol, which is no class.</summary>
    public const int Start = int.MaxValue;

    /// <summary>The second item of a rule that has only one.</summary>
    public const int None = int.MinValue;

    public bool IsBinary => Right != None;

    public bool IsLexical => Left < 0;

    public int[] Body => IsBinary ? [Left, Right] : [Left];
}
