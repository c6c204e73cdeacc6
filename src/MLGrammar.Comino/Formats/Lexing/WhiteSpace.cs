using MLGrammar.Comino.Formats.Oracles;

namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>What is known of a format's white space before its grammar is.</summary>
/// <param name="Characters">What may stand between tokens. A line break that is not among them is a token.</param>
/// <param name="IsFree">Whether any amount of it may stand between any tokens; null if that is not known.</param>
internal sealed record WhiteSpace(string Characters, bool? IsFree)
{
    /// <summary>So many kinds of gap are tried with an oracle, for each of adding and removing white space.</summary>
    private const int MaxProbes = 16;

    /// <summary>
    /// White space is free if it can be added in this share of them. A sigil may hold on to its name.
    /// </summary>
    private const double MinAddableShare = 0.7;

    /// <summary>It must also be removable from this share, or the grammar would accept texts that lack it.</summary>
    private const double MinRemovableShare = 0.85;

    /// <summary>
    /// Line breaks only lay a text out if this share of them are beside marks that part things anyway.
    /// </summary>
    private const double MinRedundantShare = 0.9;

    /// <summary>They do so too if they occur in this share of the kinds of gap that have any white space.</summary>
    private const double MinScatteredShare = 0.6;

    public bool HasLineBreaks => Characters.Contains('\n', StringComparison.Ordinal);

    public static WhiteSpace Learn(Piece[][] examples, Names names, Oracle? oracle)
    {
        Piece[] all = [.. examples.OrderBy(pieces => pieces.Length).SelectMany(pieces => pieces)];
        Piece[] places =
        [
            .. all.Where(piece => IsToken(piece) && IsToken(piece.Next))
                .DistinctBy(piece => (KindOfGap(piece, names), piece.TouchesNext)),
        ];
        bool? isFree = oracle is null || places.Length == 0 ? null : IsFreeAt(places, oracle);
        bool AllowsEverywhere(string space) =>
            isFree == true && places.Take(MaxProbes / 2).Count(place => oracle!.Accepts(Insert(place, space)))
                >= MinAddableShare * Math.Min(places.Length, MaxProbes / 2);

        Piece[] breaks = Array.FindAll(all, piece => piece.Kind == PieceKind.LineBreak);
        bool breaksAreGaps =
            isFree == true ? AllowsEverywhere("\n") : breaks.Length > 0 && AreLayout(breaks, all, names);
        string seen = string.Concat(examples.Select(pieces => pieces.FirstOrDefault()?.Example));
        bool Has(string space) => seen.Contains(space, StringComparison.Ordinal) || AllowsEverywhere(space);

        string characters = Has("\t") ? " \t" : " ";
        if (breaksAreGaps)
            characters += Has("\r\n") ? "\r\n" : "\n";
        return new WhiteSpace(characters, isFree);
    }

    private static bool IsToken(Piece? piece) => piece is { Kind: not (PieceKind.LineBreak or PieceKind.Comment) };

    private static (string, string) KindOfGap(Piece left, Names names) =>
        (names.ContextOf(left.Next!).Left, names.ContextOf(left).Right);

    private static string Insert(Piece left, string space) => left.ReplacedBy(left.Text + space);

    private static bool? IsFreeAt(Piece[] places, Oracle oracle)
    {
        string[] added = [.. places.Take(MaxProbes).Select(place => Insert(place, " "))];
        string[] removed =
        [
            .. places.Where(place => !place.TouchesNext && IsMark(place) != IsMark(place.Next!)).Take(MaxProbes)
                .Select(place => place.Example.Remove(place.End, place.Next!.Start - place.End)),
        ];
        bool isFree = added.Count(oracle.Accepts) >= MinAddableShare * added.Length
            && removed.Count(oracle.Accepts) >= MinRemovableShare * removed.Length;
        return oracle.IsSpent ? null : isFree;

        static bool IsMark(Piece piece) => piece.Kind is not (PieceKind.Word or PieceKind.Number);
    }

    /// <summary>
    /// Whether line breaks say nothing that the marks around them do not, or can stand wherever spaces do.
    /// </summary>
    private static bool AreLayout(Piece[] breaks, Piece[] all, Names names)
    {
        Piece[] inner = Array.FindAll(breaks, one => IsToken(one.Previous) && one.Next is not null);
        int redundant = inner.Count(one =>
            one.Previous!.Text is "," or ";" or "{" or "}" or "[" or "(" or ">" or "/>"
            || one.Previous.Kind == PieceKind.Tag
            || one.Next!.Text is "}" or "]" or ")" or "{");
        if (redundant >= MinRedundantShare * inner.Length)
            return true;

        HashSet<(string, string)> broken = [.. inner.Select(names.ContextOf)];
        HashSet<(string, string)> spaced =
        [
            .. all.Where(piece => IsToken(piece) && IsToken(piece.Next) && !piece.TouchesNext)
                .Select(piece => KindOfGap(piece, names)),
        ];
        return spaced.Count > 2 && spaced.Count(broken.Contains) >= MinScatteredShare * spaced.Count;
    }
}
