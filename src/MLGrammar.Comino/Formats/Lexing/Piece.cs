namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>What a piece of text looks like, before anything is known of its format.</summary>
internal enum PieceKind
{
    Word,
    Number,
    Quoted,
    Comment,
    Tag,
    LineBreak,
    Mark,
}

/// <summary>A first guess at a token, in its example.</summary>
internal sealed class Piece(PieceKind kind, string example, int start, int length)
{
    public PieceKind Kind => kind;

    public string Example => example;

    public int Start => start;

    public int End => start + length;

    public string Text { get; } = example.Substring(start, length);

    public Piece? Previous { get; private set; }

    public Piece? Next { get; private set; }

    public bool TouchesPrevious => Previous?.End == Start;

    public bool TouchesNext => Next?.Start == End;

    /// <summary>Whether it can end a value, as a name or a closing bracket does.</summary>
    public bool EndsValue => Kind is PieceKind.Word or PieceKind.Number or PieceKind.Quoted || Text is ")" or "]";

    /// <summary>Makes neighbours of the pieces of one example.</summary>
    public static Piece[] Link(IEnumerable<Piece> pieces)
    {
        Piece[] all = [.. pieces];
        for (int index = 0; index < all.Length; index++)
        {
            all[index].Previous = all.ElementAtOrDefault(index - 1);
            all[index].Next = all.ElementAtOrDefault(index + 1);
        }

        return all;
    }

    /// <summary>The example with another text in its place.</summary>
    public string ReplacedBy(string text) => string.Concat(example.AsSpan(0, Start), text, example.AsSpan(End));

    /// <summary>Its neighbours, with those that vary known only by their kind.</summary>
    public (string Left, string Right) Context(Func<string, bool> isKeyword) =>
        (Previous?.Key(isKeyword) ?? "", Next?.Key(isKeyword) ?? "");

    private string Key(Func<string, bool> isKeyword) =>
        Kind is PieceKind.Mark || (Kind is PieceKind.Word && isKeyword(Text)) ? Text : $" {Kind}";
}
