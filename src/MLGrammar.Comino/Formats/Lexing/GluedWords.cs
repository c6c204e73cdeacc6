namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Parts words such as "forward10" and "elsex", in a format that needs no space after a keyword.</summary>
internal static class GluedWords
{
    /// <summary>A run of letters is taken for a keyword once it has been seen so often.</summary>
    private const int MinCount = 3;

    /// <summary>Words are parted only if that explains this share of the rare ones. Else they are just names.</summary>
    private const double MinExplainedShare = 0.6;

    /// <summary>A longer run of letters is data, not a few keywords.</summary>
    private const int MaxLength = 60;

    public static Piece[][] Part(Piece[][] examples)
    {
        string[] words = [.. examples.SelectMany(all => all).Where(IsWord).Select(piece => piece.Text)];
        HashSet<string> keywords =
        [
            .. words.SelectMany(word => word.Split([.. "0123456789"])).CountBy(letters => letters)
                .Where(run => run.Key.Length > 1 && run.Value >= MinCount).Select(run => run.Key),
        ];

        string[] rare =
        [
            .. words.CountBy(word => word)
                .Where(word => word is { Key.Length: > 1, Value: 1 })
                .Select(word => word.Key),
        ];
        int explained = rare.Count(word => Parts(word, keywords).Count > 1);
        if (explained < MinCount || explained < MinExplainedShare * rare.Length)
            return examples;

        return Array.ConvertAll(examples, pieces => Piece.Link(pieces.SelectMany(piece => Part(piece, keywords))));
    }

    private static bool IsWord(Piece piece) => piece.Kind == PieceKind.Word && piece.Text.Length <= MaxLength;

    private static IEnumerable<Piece> Part(Piece piece, HashSet<string> keywords)
    {
        if (!IsWord(piece))
            return [piece];

        return Parts(piece.Text, keywords).Select(part => new Piece(
            char.IsAsciiDigit(piece.Text[part.Start]) ? PieceKind.Number : PieceKind.Word,
            piece.Example,
            piece.Start + part.Start,
            part.Length));
    }

    /// <summary>A word as keywords with at most a letter or a number beside each; or else the word whole.</summary>
    private static List<(int Start, int Length)> Parts(string word, HashSet<string> keywords)
    {
        List<(int Start, int Length)> parts = [];
        bool wasKeyword = true;
        for (int start = 0; start < word.Length; start += parts[^1].Length)
        {
            int length = Enumerable.Range(1, word.Length - start)
                .LastOrDefault(count => count < word.Length && keywords.Contains(word.Substring(start, count)));
            if (length == 0 && !wasKeyword)
                return [(0, word.Length)];

            wasKeyword = length > 0;
            int digits = word.Skip(start).TakeWhile(char.IsAsciiDigit).Count();
            parts.Add((start, wasKeyword ? length : Math.Max(1, digits)));
        }

        return parts;
    }
}
