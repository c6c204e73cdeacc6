using MLGrammar.Comino.Formats.Oracles;

namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Asks an oracle, if there is one, whether a text can stand where the tokens of a class do.</summary>
internal sealed class Probe(IEnumerable<Piece> pieces, Names names, Oracle? oracle)
{
    /// <summary>
    /// A text is tried between this many kinds of neighbours, since one place may be laxer than another.
    /// </summary>
    private const int MaxPlaces = 16;

    private readonly Piece[] _places = oracle is null ? [pieces.First()] : PlacesAmong(pieces, names);

    /// <summary>The oracle's answer; null if there is none to be had.</summary>
    public bool? Allows(string token)
    {
        foreach (Piece place in _places)
        {
            if (oracle?.Ask(place.ReplacedBy(token)) is var answer and not true)
                return answer;
        }

        return true;
    }

    /// <summary>For each kind of neighbour on either side, its place in the shortest example.</summary>
    private static Piece[] PlacesAmong(IEnumerable<Piece> pieces, Names names)
    {
        Piece[] shortestFirst = [.. pieces.OrderBy(piece => piece.Example.Length)];
        IEnumerable<Piece> byLeft = shortestFirst.DistinctBy(piece => names.ContextOf(piece).Left);
        IEnumerable<Piece> byRight = shortestFirst.DistinctBy(piece => names.ContextOf(piece).Right);
        return [.. byLeft.Union(byRight).Take(MaxPlaces)];
    }
}
