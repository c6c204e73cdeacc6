namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Joins punctuation into operators, and a minus sign to its number.</summary>
/// <remarks>
/// It joins only on good evidence. The grammar can still learn an operator in two parts, but not to part one.
/// </remarks>
internal sealed class Marks
{
    private const string NeverJoined = "()[]{},;\"'";

    /// <summary>A doubled mark that is never tripled is an operator once it has been seen so often.</summary>
    private const int MinDoubles = 3;

    /// <summary>Marks that are always seen together are an operator once they have been seen so often.</summary>
    private const int MinPairs = 2;

    private readonly ILookup<string, Piece> _byText;
    private readonly Dictionary<(string, string), bool> _joins = [];

    private Marks(IEnumerable<Piece> pieces) => _byText = pieces.Where(IsJoinable).ToLookup(piece => piece.Text);

    public static Piece[][] Join(Piece[][] examples)
    {
        var marks = new Marks(examples.SelectMany(pieces => pieces));
        bool isSign = marks._byText["-"].All(IsSign);
        return Array.ConvertAll(examples, pieces => Piece.Link(marks.Join(pieces, isSign)));
    }

    private static bool IsJoinable(Piece? piece) =>
        piece?.Kind == PieceKind.Mark && !NeverJoined.Contains(piece.Text, StringComparison.Ordinal);

    private static bool IsSign(Piece minus) =>
        minus is { TouchesNext: true, Next.Kind: PieceKind.Number }
        && !(minus.TouchesPrevious && minus.Previous!.EndsValue);

    private static string? Before(Piece mark) =>
        mark.TouchesPrevious && IsJoinable(mark.Previous) ? mark.Previous!.Text : null;

    private static string? After(Piece mark) => mark.TouchesNext && IsJoinable(mark.Next) ? mark.Next!.Text : null;

    private IEnumerable<Piece> Join(Piece[] pieces, bool minusIsSign)
    {
        for (int index = 0; index < pieces.Length; index++)
        {
            Piece first = pieces[index];
            if (minusIsSign && first.Text == "-")
                index++;
            while (IsJoinable(pieces[index]) && After(pieces[index]) is { } next && !(minusIsSign && next == "-"))
            {
                if (!Joins(pieces[index].Text, next))
                    break;
                index++;
            }

            yield return new Piece(pieces[index].Kind, first.Example, first.Start, pieces[index].End - first.Start);
        }
    }

    private bool Joins(string left, string right)
    {
        if (!_joins.TryGetValue((left, right), out bool joins))
            _joins[(left, right)] = joins = AreOneOperator(left, right);
        return joins;
    }

    private bool AreOneOperator(string left, string right)
    {
        Piece[] pairs = [.. _byText[left].Where(mark => After(mark) == right)];
        bool isSetApart = pairs.All(mark => !mark.TouchesPrevious && !mark.Next!.TouchesNext);
        if (isSetApart && pairs.Length >= MinPairs)
            return true;
        if (left == right)
            return pairs.Length >= MinDoubles && pairs.All(mark => After(mark.Next!) != right);

        // Neither of these can start a value, so after another mark it ends an operator.
        if (right is "=" || (right is ">" && left is "-" or "="))
            return true;

        bool isInseparable = pairs.Length == _byText[left].Count() || !(StandsAlone(left) || StandsAlone(right));
        return isInseparable && pairs.Length >= MinPairs;
    }

    private bool StandsAlone(string text) => _byText[text].Any(mark => Before(mark) is null && After(mark) is null);
}
