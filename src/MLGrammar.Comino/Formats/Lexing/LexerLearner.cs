using System.Text.RegularExpressions;
using MLGrammar.Comino.Formats.Oracles;

namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Learns a lexer that skips all white space between tokens. Whether that is free is settled later.</summary>
internal sealed class LexerLearner
{
    /// <summary>Up to so many numbers are keywords, as 0 and 1 may be, if each has been seen often.</summary>
    private const int MaxLiteralNumbers = 3;
    private const int MinLiteralNumberCount = 5;

    private readonly Oracle? _oracle;
    private readonly Piece[][] _examples;
    private readonly ILookup<PieceKind, Piece> _pieces;
    private readonly Names _names;
    private readonly List<(string Kind, TokenPattern Pattern)> _classes = [];
    private readonly HashSet<Piece> _classified = [];

    private LexerLearner(IReadOnlyList<string> examples, Oracle? oracle)
    {
        _oracle = oracle;
        _examples = GluedWords.Part(Marks.Join(RoughSplitter.Split(examples)));
        _pieces = _examples.SelectMany(pieces => pieces).ToLookup(piece => piece.Kind);
        _names = new Names(_examples);
    }

    /// <summary>The lexer, and whether its white space is known to be free.</summary>
    public static (Lexer Lexer, bool? IsFree) Learn(IReadOnlyList<string> examples, Oracle? oracle) =>
        new LexerLearner(examples, oracle).Learn();

    /// <summary>A name in angle brackets that no other word has.</summary>
    public static string NameFor(string kind, IEnumerable<string> taken) =>
        Enumerable.Range(1, int.MaxValue - 1).Select(number => number == 1 ? $"<{kind}>" : $"<{kind}{number}>")
            .First(name => !taken.Contains(name));

    private (Lexer Lexer, bool? IsFree) Learn()
    {
        AddNames();
        AddNumbers();
        foreach (IGrouping<char, Piece> quoted in _pieces[PieceKind.Quoted].GroupBy(piece => piece.Text[0]))
            Add("string", quoted, QuotePattern.Learn([.. quoted.Select(piece => piece.Text)], ProbeFor(quoted)));

        WhiteSpace space = WhiteSpace.Learn(_examples, _names, _oracle);
        List<TokenPattern> skipped = [Alphabet.AnyOf(space.Characters).Repeat(1, null)];
        foreach (IGrouping<string, Piece> comments in _pieces[PieceKind.Comment].GroupBy(RoughSplitter.MarkOf))
        {
            string pattern =
                comments.Key == "/*" ? RoughSplitter.BlockComment : $@"{Regex.Escape(comments.Key)}[^\r\n]*";
            _classified.UnionWith(comments);
            if (space.HasLineBreaks)
                skipped.Add(TokenPattern.Parse(pattern));
            else
                _classes.Add(("comment", TokenPattern.Parse(pattern)));
        }

        if (space.HasLineBreaks)
            _classified.UnionWith(_pieces[PieceKind.LineBreak]);

        // Comments may stand anywhere, so where they are skipped, white space is too.
        return (Build(TokenPattern.Choice(skipped)), skipped.Count > 1 ? true : space.IsFree);
    }

    private Lexer Build(TokenPattern skip)
    {
        IEnumerable<Piece> others = _examples.SelectMany(pieces => pieces).Except(_classified);
        string[] literals = [.. others.Select(piece => piece.Text).Distinct()];
        List<TokenClass> classes = [];
        foreach (var (kind, pattern) in _classes)
        {
            string name = NameFor(kind, literals.Concat(classes.Select(known => known.Name)));
            classes.Add(new TokenClass(name, pattern.ToString()));
        }

        return new Lexer(literals, classes, skip.ToString());
    }

    /// <summary>Names that start with different kinds of character are one class only if they are used alike.</summary>
    private void AddNames()
    {
        List<Piece[]> groups = JoinAlike(_names.Find(_oracle).GroupBy(piece => Alphabet.CategoryOf(piece.Text[0])));
        foreach (Piece[] group in groups)
        {
            // A long name that recurs says nothing new of its letters, but a letter is chosen anew in each example.
            string[] names =
            [
                .. group.DistinctBy(piece => (piece.Text, piece.Text.Length == 1 ? piece.Example : null))
                    .Select(piece => piece.Text),
            ];
            Add("name", group, NamePattern.Learn(names, ProbeFor(group).Allows, mayWidenStart: groups.Count == 1));
        }
    }

    private void AddNumbers()
    {
        IEnumerable<Piece> numbers = _pieces[PieceKind.Number];
        int[] counts = [.. numbers.CountBy(piece => piece.Text).Select(entry => entry.Value)];
        bool areFew = counts.Length <= MaxLiteralNumbers && counts.All(count => count >= MinLiteralNumberCount);
        if (counts.Length == 0 || (areFew && ProbeFor(numbers).Allows("37") != true))
            return;

        List<Piece[]> groups = JoinAlike(numbers.GroupBy(piece => piece.Text.Contains('.', StringComparison.Ordinal)));
        bool hasDots = _pieces[PieceKind.Mark].Any(mark => mark.Text[0] == '.');
        foreach (Piece[] group in groups)
        {
            string[] texts = [.. group.Select(piece => piece.Text)];
            Add("number", group, NumberPattern.Learn(texts, ProbeFor(group), groups.Count == 1 && !hasDots));
        }
    }

    private List<Piece[]> JoinAlike(IEnumerable<IEnumerable<Piece>> groups)
    {
        List<Piece[]> joined = [];
        foreach (Piece[] group in groups.Select(group => group.ToArray()).OrderByDescending(group => group.Length))
        {
            int alike = joined.FindIndex(larger => AreAlike(larger, group));
            if (alike < 0)
                joined.Add(group);
            else
                joined[alike] = [.. joined[alike], .. group];
        }

        return joined;
    }

    private bool AreAlike(Piece[] larger, Piece[] smaller)
    {
        bool? fitsLarger = ProbeFor(larger).Allows(smaller[0].Text);
        bool? fitsSmaller = ProbeFor(smaller).Allows(larger[0].Text);
        return (fitsLarger & fitsSmaller) ?? _names.AreAlike(larger, smaller);
    }

    private Probe ProbeFor(IEnumerable<Piece> pieces) => new(pieces, _names, _oracle);

    private void Add(string kind, IEnumerable<Piece> pieces, TokenPattern pattern)
    {
        _classes.Add((kind, pattern));
        _classified.UnionWith(pieces);
    }
}
