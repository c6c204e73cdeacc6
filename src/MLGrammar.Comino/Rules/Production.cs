namespace MLGrammar.Comino.Rules;

/// <summary>A rule over classes: to two classes, to a word, or from the start symbol to a class of sentences. A word is written as its complement.</summary>
internal readonly record struct Production(int Head, int Left, int Right = Production.None)
{
    public const int Start = int.MaxValue, None = int.MinValue;

    public bool IsBinary => Right != None;

    public bool IsLexical => Left < 0;

    public int[] Body => IsBinary ? [Left, Right] : [Left];
}
