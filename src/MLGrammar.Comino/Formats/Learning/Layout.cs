using MLGrammar.Comino.Formats.Lexing;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Learning;

/// <summary>
/// Puts back the white space that the search did without: in the lexer if it is free, or else in the rules.
/// </summary>
/// <remarks>Each gap between two tokens lies between two items of exactly one rule of their derivation.</remarks>
internal sealed class Layout
{
    /// <summary>
    /// White space is free if this share of gaps are in places that have it at times and not at others.
    /// </summary>
    private const double MinVaryingShare = 0.15;

    /// <summary>Up to so many kinds of white space are literals. More are one class.</summary>
    private const int MaxLiteralGaps = 2;

    /// <summary>Samples have a space beside a word if this share of its occurrences did.</summary>
    private const double MinSpacedShare = 0.8;

    private readonly RuleSet _grammar;
    private readonly Lexicon _lexicon;
    private readonly List<Gap> _gaps = [];
    private readonly string[] _kinds;

    public Layout(RuleSet grammar, Lexicon lexicon, IEnumerable<LexedText> texts, RepairingParser parser)
    {
        _grammar = grammar;
        _lexicon = lexicon;
        var trie = new RuleTrie(grammar);
        foreach (LexedText text in texts)
        {
            List<Use> uses = parser.Parse(trie, text.Words)!;
            _gaps.Add(new Gap(new Slot(uses[0].Rule, 0), Left: 0, text.Words[0], text.Gaps[0]));
            _gaps.Add(new Gap(new Slot(uses[0].Rule, 1), text.Words[^1], Right: 0, text.Gaps[^1]));
            _gaps.AddRange(uses.Where(use => use.Slot.Position > 0).Select(
                use => new Gap(use.Slot, text.Words[use.Start - 1], text.Words[use.Start], text.Gaps[use.Start])));
        }

        _kinds = [.. _gaps.Select(gap => gap.Text).Where(text => text != "").Distinct()];
    }

    /// <summary>Whether the examples are indented, or space the same tokens now one way and now another.</summary>
    public bool SeemsFree
    {
        get
        {
            int varying = _gaps.GroupBy(gap => (gap.Slot, gap.Left, gap.Right), gap => gap.Text == "")
                .Where(same => same.Distinct().Count() > 1)
                .Sum(same => same.Count());
            bool isIndented = _kinds.Count(kind => kind.Contains('\n', StringComparison.Ordinal)) > MaxLiteralGaps;
            return isIndented || varying >= MinVaryingShare * _gaps.Count;
        }
    }

    /// <summary>Whether some place in a rule has more than one kind of gap.</summary>
    public bool Varies => _gaps.GroupBy(gap => gap.Slot, gap => gap.Text).Any(same => same.Distinct().Count() > 1);

    /// <summary>The lexer as it is, but spacing its samples as the examples usually are.</summary>
    public Lexicon Skipping()
    {
        Lexer lexer = _lexicon.Lexer;
        Gap[] inner = [.. _gaps.Where(gap => gap.Left < 0 && gap.Right < 0)];
        Lexer spaced = lexer.WithSpacing(before: Spaced(gap => gap.Right), after: Spaced(gap => gap.Left));
        return new Lexicon(spaced, _lexicon);

        IEnumerable<string> Spaced(Func<Gap, int> neighbour) => inner.GroupBy(neighbour)
            .Where(same => same.Count(gap => gap.Text != "") >= MinSpacedShare * same.Count())
            .Select(same => _lexicon.WordOf(same.Key));
    }

    /// <summary>A lexer that skips nothing, and rules that have white space wherever the examples do.</summary>
    public (Lexicon Lexicon, RuleSet Grammar) Exact()
    {
        Lexer lexer = _lexicon.Lexer;
        bool isClass = _kinds.Length > MaxLiteralGaps;
        string name = LexerLearner.NameFor("space", _lexicon.Words);
        Lexer exact = isClass
            ? new Lexer(lexer.Literals, [.. lexer.Classes, new TokenClass(name, SpacePattern())])
            : new Lexer([.. lexer.Literals, .. _kinds], lexer.Classes);
        var lexicon = new Lexicon(exact, _lexicon);

        ILookup<Slot, int[]> fillers = _gaps.ToLookup(gap => gap.Slot, ItemsOf);
        return (lexicon, WithGaps(fillers));

        int[] ItemsOf(Gap gap) => gap.Text == "" ? [] : [lexicon.ItemOf(isClass ? name : gap.Text)];
    }

    private string SpacePattern() => Alphabet.AnyOf(_kinds.SelectMany(kind => kind)).Repeat(1, null).ToString();

    /// <summary>
    /// No rule is empty, so where a gap varies, it makes a new symbol together with the item beside it.
    /// </summary>
    private RuleSet WithGaps(ILookup<Slot, int[]> fillers)
    {
        List<DraftRule> rules = [];
        int nextSymbol = _grammar.SymbolLimit;
        foreach (var (index, rule) in _grammar.Rules.Index())
        {
            int[] body =
                [.. rule.Body.SelectMany((item, at) => Attach(new Slot(index, at + 1), gap => [item, .. gap]))];
            if (rule.Head == RuleSet.Root)
            {
                int[] text = Attach(new Slot(index, 0), gap => [.. gap, .. body]);
                body = text.Length == 1 ? text : [nextSymbol++];
                rules.Add(new DraftRule(body[0], text, rule.Count));
            }

            rules.Add(rule with { Body = body });
        }

        return RuleSet.Of(rules);

        int[] Attach(Slot slot, Func<int[], int[]> withGap)
        {
            KeyValuePair<int[], int>[] gaps = [.. fillers[slot].CountBy(gap => gap, ItemsComparer.Instance)];
            if (gaps.Length < 2)
                return withGap(gaps.FirstOrDefault().Key ?? []);

            int symbol = nextSymbol++;
            rules.AddRange(gaps.Select(gap => new DraftRule(symbol, withGap(gap.Key), gap.Value)));
            return [symbol];
        }
    }

    /// <summary>The white space before the item at a slot. A neighbour of zero is an end of the text.</summary>
    private readonly record struct Gap(Slot Slot, int Left, int Right, string Text);
}
