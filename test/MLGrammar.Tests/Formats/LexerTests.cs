using System.Text.RegularExpressions;

namespace MLGrammar.Tests.Formats;

public class LexerTests
{
    private static readonly string[] Patterns =
    [
        "a|bc*", "(a|b)*abb", "a{2,3}b?", "(?:ab){2,}", "[^a]c", @"[a\-c]+", @"\w\.?", "(a*)*b", ".[]a]", @"\x61\u0062",
    ];

    private static readonly Lexer Small = new(
        ["if", "<", "<="], [new TokenClass("<name>", "[a-z]+"), new TokenClass("<number>", "[0-9]+")], skip: " +");

    [TestCaseSource(nameof(Patterns))]
    public void APatternMatchesWhatDotNetMatches(string pattern)
    {
        var lexer = new Lexer([], [new TokenClass("<x>", pattern)]);
        var written = new Regex($@"\A(?:{TokenPattern.Parse(pattern)})\z");
        var original = new Regex($@"\A(?:{pattern})\z");
        var random = new Random(1);

        for (int trial = 0; trial < 1000; trial++)
        {
            string text = new(random.GetItems("aaabbc.-]\n".AsSpan(), random.Next(1, 6)));
            Assert.That(lexer.WordOf(text) is not null, Is.EqualTo(original.IsMatch(text)), text);
            Assert.That(written.IsMatch(text), Is.EqualTo(original.IsMatch(text)), text);
        }

        Assert.That(lexer.Spell("<x>", random), Does.Match(original));
    }

    [TestCase("^a", "an anchor")]
    [TestCase("a+?", "a lazy repetition")]
    [TestCase(@"a\b", @"\b")]
    [TestCase("a*", "matches the empty text")]
    public void AnUnusablePatternIsRefused(string pattern, string cause) => Assert.That(
        () => new Lexer([], [new TokenClass("<x>", pattern)]), Throws.ArgumentException.With.Message.Contains(cause));

    [Test]
    public void TheLongestMatchWinsAndThenALiteral()
    {
        IReadOnlyList<Token> tokens = Small.Tokenize("if iffy<=12 ?");

        Assert.That(tokens.Select(token => token.Start), Is.EqualTo([0, 3, 7, 9, 12]));
        Assert.That(
            tokens.Select(token => Small.WordOf(token.Text)), Is.EqualTo(["if", "<name>", "<=", "<number>", null]));
    }

    [Test]
    public void ATextThatAlmostMatchesEverywhereIsStillSplit()
    {
        // Looking for the longest match anew at each place would take 2 × 10¹⁰ steps.
        var lexer = new Lexer(["a"], [new TokenClass("<x>", "a*b")]);

        Assert.That(lexer.Tokenize(new string('a', 200_000)), Has.Count.EqualTo(200_000));
    }

    [Test]
    public void JoiningPartsOnlyWhatWouldRunTogetherOrIsUsuallySpaced()
    {
        string[] tokens = ["if", "x", "<", "1"];

        Assert.That(Small.Join(tokens), Is.EqualTo("if x<1"));
        Assert.That(Small.WithSpacing(before: ["<"], after: ["<"]).Join(tokens), Is.EqualTo("if x < 1"));
    }

    [Test]
    public void AGrammarNeedsATokenForEachOfItsWords() => Assert.That(
        () => Grammar.Parse("S -> 'if' 'then' [1]").WithLexer(Small),
        Throws.ArgumentException.With.Message.Contains("'then'"));
}
