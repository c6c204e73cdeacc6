using MLGrammar.Comino.Formats.Lexing;
using MLGrammar.Comino.Formats.Oracles;
using MLGrammar.Comino.Formats.Rewriting;

namespace MLGrammar.Comino.Formats.Refining;

/// <summary>Puts sentences of words to an oracle, spelled with tokens of the examples.</summary>
internal sealed class SentenceOracle(Oracle oracle, Lexicon lexicon, IEnumerable<LexedText> examples, Random random)
{
    private readonly Dictionary<int, string[]> _spellings = examples
        .SelectMany(text => text.Words.Zip(text.Tokens))
        .Distinct()
        .GroupBy(token => token.First, token => token.Second)
        .ToDictionary(same => same.Key, same => same.ToArray());

    private readonly Dictionary<int[], bool?> _answers = new(ItemsComparer.Instance);

    public bool IsSpent => oracle.IsSpent;

    public bool HasAnswered(int[] sentence) => _answers.ContainsKey(sentence);

    /// <summary>Whether a sentence is known to be valid, or has not been asked about.</summary>
    public bool MayAccept(int[] sentence) => _answers.GetValueOrDefault(sentence, defaultValue: true) == true;

    /// <summary>Null if the oracle is spent, or the tokens run together and so make another sentence.</summary>
    /// <param name="sentence">The words.</param>
    /// <param name="isExpected">Whether a refusal is tried again, since it may be of a value, such as a zero.</param>
    public bool? Ask(int[] sentence, bool isExpected)
    {
        if (_answers.TryGetValue(sentence, out bool? known))
            return known;

        bool? answer = AskOnce(sentence);
        if (answer != true && isExpected)
            answer = AskOnce(sentence) ?? answer;
        return _answers[sentence] = answer;
    }

    private bool? AskOnce(int[] sentence)
    {
        string text = lexicon.Lexer.Join(
            sentence.Select(word => _spellings[word][random.Next(_spellings[word].Length)]));
        return lexicon.Read(text)?.Words.AsSpan().SequenceEqual(sentence) == true ? oracle.Ask(text) : null;
    }
}
