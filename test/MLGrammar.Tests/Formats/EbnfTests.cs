using MLGrammar.Formats.Ebnf;

namespace MLGrammar.Tests.Formats;

public class EbnfTests
{
    [Test]
    public void TheRewrittenRulesHaveTheSameLanguageAndNoLeftRecursion() => Seeded.Check(60, random =>
    {
        Grammar grammar = FormatGrammars.Random(random);
        Dictionary<int, Expression> rules = EbnfRules.Of(grammar.Data).ToDictionary();
        for (int trial = 0; trial < 20; trial++)
        {
            string[] words = RandomGrammars.Sentence(random, random.Next(1, 6));
            var matcher = new Matcher(rules, Array.ConvertAll(words, word => grammar.Data.Words.IndexOf(word)));

            bool matches = matcher.Ends(Expression.Of(grammar.Start.Index), 0).Contains(words.Length);

            Assert.That(matches, Is.EqualTo(Enumeration.Of(grammar, words).Count > 0), string.Join(' ', words));
        }
    });

    [TestCase(EbnfNotation.Lark, """value: NUMBER | "[" items? "]" """, """items: value ("," value)*""")]
    [TestCase(EbnfNotation.Antlr, "value_: NUMBER | '[' items_? ']';", "NUMBER: '-'? [0-9]+;")]
    [TestCase(EbnfNotation.Gbnf, """items ::= value ("," ws value)*""", """number ::= "-"? [0-9]+ ws""")]
    public void ListsAndOptionsAreWrittenAsSuch(EbnfNotation notation, string one, string other) =>
        Assert.That(Lines(FormatGrammars.Lists, notation), Is.SupersetOf(new[] { one.Trim(), other }));

    [Test]
    public void AKeywordIsKeptApartFromANameThatFollows()
    {
        var lexer = new Lexer(["let"], [new TokenClass("<name>", "[a-z]+")], skip: " +");
        Grammar grammar = Grammar.Parse("S -> 'let' '<name>'").WithLexer(lexer);

        Assert.That(Lines(grammar, EbnfNotation.Gbnf), Has.Member("""s ::= "let" ws gap name"""));
        Assert.That(Lines(grammar, EbnfNotation.Lark), Has.Member("NAME: /(?!let(?![a-z]))(?:[a-z]+)/"));
    }

    [Test]
    public void AGrammarWithoutALexerIsRefused() => Assert.That(
        () => Lines(Known.Nested, EbnfNotation.Lark),
        Throws.TypeOf<NotSupportedException>().With.Message.Contains("lexer"));

    private static string[] Lines(Grammar grammar, EbnfNotation notation)
    {
        using var writer = new StringWriter();
        grammar.Export(writer, notation);
        return writer.ToString().Split('\n');
    }

    /// <summary>Matches by recursive descent, and fails the test where that meets left recursion.</summary>
    private sealed class Matcher(Dictionary<int, Expression> rules, int[] words)
    {
        private readonly Dictionary<(int Symbol, int Start), HashSet<int>?> _known = [];

        public HashSet<int> Ends(Expression expression, int start) => expression.Kind switch
        {
            ExpressionKind.Item when expression.Item >= 0 => EndsOfSymbol(expression.Item, start),
            ExpressionKind.Item => start < words.Length && words[start] == ~expression.Item ? [start + 1] : [],
            ExpressionKind.Choice => [.. expression.Parts.SelectMany(part => Ends(part, start))],
            ExpressionKind.Sequence => expression.Parts.Aggregate<Expression, HashSet<int>>([start], After),
            ExpressionKind.Optional => [start, .. Ends(expression.Parts[0], start)],
            ExpressionKind.ZeroOrMore => [start, .. EndsOfRepeats(expression.Parts[0], start)],
            _ => EndsOfRepeats(expression.Parts[0], start),
        };

        private HashSet<int> After(HashSet<int> starts, Expression next) =>
            [.. starts.SelectMany(start => Ends(next, start))];

        private HashSet<int> EndsOfRepeats(Expression part, int start)
        {
            HashSet<int> ends = Ends(part, start);
            for (int count = 0; count < words.Length; count++)
                ends = [.. ends, .. After(ends, part)];
            return ends;
        }

        private HashSet<int> EndsOfSymbol(int symbol, int start)
        {
            if (_known.TryAdd((symbol, start), null))
                _known[(symbol, start)] = Ends(rules[symbol], start);

            return _known[(symbol, start)] ?? throw new AssertionException("The rules are left-recursive.");
        }
    }
}
