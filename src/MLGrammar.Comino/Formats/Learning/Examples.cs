using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Formats.Lexing;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Formats.Searching;

namespace MLGrammar.Comino.Formats.Learning;

/// <summary>The examples in the words of one lexicon, the long ones abridged and the shortest first.</summary>
internal sealed class Examples
{
    /// <summary>An example that stays longer is not learned from, since repairing its parse takes cubic time.</summary>
    private const int MaxLength = 1500;

    /// <summary>The search starts on this many tokens. The other examples join if its grammar refuses them.</summary>
    private const int FirstTokens = 2500;

    /// <summary>A sentence counts at most so often. What recurs more is a habit of the data, not its grammar.</summary>
    private const int MaxCount = 10;

    private Examples(LexedText[] texts, Lexicon lexicon, Brackets[] bracketings)
    {
        Texts = texts;
        Lexicon = lexicon;
        Bracketings = bracketings;
        Sentences =
        [
            .. texts.CountBy(text => text.Words, ItemsComparer.Instance)
                .Select(same => new Sentence(same.Key, Math.Min(same.Value, MaxCount)))
                .OrderBy(sentence => sentence.Words.Length),
        ];
    }

    public Lexicon Lexicon { get; }

    public Brackets[] Bracketings { get; }

    public LexedText[] Texts { get; }

    public Sentence[] Sentences { get; }

    /// <param name="texts">Texts of one or more tokens.</param>
    /// <param name="lexicon">The words of those tokens.</param>
    /// <exception cref="UnsuitableDataException">Every example is too long.</exception>
    public static Examples Of(IEnumerable<LexedText> texts, Lexicon lexicon)
    {
        LexedText[] whole = [.. texts.OrderBy(text => text.Words.Length)];
        Brackets[] bracketings = BracketFinder.Find(Array.ConvertAll(whole, text => text.Words), lexicon.Words);

        var abridgement = new Abridgement(bracketings[0]);
        LexedText[] abridged = [.. whole.Select(abridgement.Shorten).Where(text => text.Words.Length <= MaxLength)];
        if (abridged.Length == 0)
        {
            throw new UnsuitableDataException(
                $"Every example has over {MaxLength} tokens, even without what repeats. Add some short examples.");
        }

        return new Examples(abridged, lexicon, bracketings);
    }

    /// <summary>The shortest of some sentences, as many as one search takes.</summary>
    public static Sentence[] FirstPart(IEnumerable<Sentence> sentences)
    {
        int tokens = 0;
        return [.. sentences.TakeWhile(sentence => (tokens += sentence.Words.Length) <= FirstTokens)];
    }

    /// <summary>The same examples, with a lexicon that splits them alike.</summary>
    public Examples With(Lexicon lexicon) => new(Texts, lexicon, Bracketings);

    /// <summary>The same examples, as a lexicon that skips nothing reads them.</summary>
    public Examples WithGaps(Lexicon exact)
    {
        return new Examples([.. Texts.Select(WithGapsAsTokens)], exact, Bracketings);

        LexedText WithGapsAsTokens(LexedText text)
        {
            string[] tokens =
            [
                .. text.Gaps.Zip(text.Tokens.Append("")).SelectMany(pair => new[] { pair.First, pair.Second })
                    .Where(token => token != ""),
            ];
            int[] words = Array.ConvertAll(tokens, token => exact.ItemOf(exact.Lexer.WordOf(token)!));
            return new LexedText(words, tokens, [.. Enumerable.Repeat("", tokens.Length + 1)]);
        }
    }
}
