using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>
/// Makes the grammar that a search starts from: a rule for each sentence and for each bracket's contents.
/// </summary>
internal static class Bracketing
{
    private const int Start = RuleSet.Root + 1;
    private const int Line = Start + 1;

    /// <param name="sentences">The sentences.</param>
    /// <param name="brackets">Groups that fit every sentence.</param>
    /// <param name="byContext">Whether like brackets get a symbol for each word that comes before them.</param>
    public static RuleSet Of(IEnumerable<Sentence> sentences, Brackets brackets, bool byContext)
    {
        Dictionary<(int, int), int> symbols = [];
        List<DraftRule> rules = [];
        foreach (Sentence sentence in sentences)
        {
            Stack<(int Symbol, List<int> Outer)> open = [];
            List<int> body = [];
            foreach (var (index, word) in sentence.Words.Index())
            {
                Brackets.Place? place = brackets.PlaceOf(word);
                if (place is { Step: > 0 })
                {
                    var (symbol, outer) = open.Pop();
                    if (body.Count > 0)
                    {
                        rules.Add(new DraftRule(symbol, [.. body], sentence.Count));
                        outer.Add(symbol);
                    }

                    body = outer;
                }

                body.Add(word);
                if (place is { IsLast: false })
                {
                    int before = place.Step == 0 && index > 0 ? sentence.Words[index - 1] : 0;
                    (int, int) key = byContext ? (word, before) : (place.Group, place.Step);
                    symbols.TryAdd(key, Line + 1 + symbols.Count);
                    open.Push((symbols[key], body));
                    body = [];
                }
            }

            rules.AddRange(ByLines([.. body], brackets.LineEnd, sentence.Count));
            rules.Add(new DraftRule(RuleSet.Root, [Start], sentence.Count));
        }

        return RuleSet.Of(rules);
    }

    /// <summary>A text whose lines matter is a list of them.</summary>
    private static IEnumerable<DraftRule> ByLines(int[] body, int? lineEnd, double count)
    {
        int start = 0;
        for (int end = 1; end <= body.Length; end++)
        {
            if (end < body.Length && body[end - 1] != lineEnd)
                continue;

            yield return new DraftRule(Line, body[start..end], count);
            yield return new DraftRule(Start, start == 0 ? [Line] : [Start, Line], count);
            start = end;
        }
    }
}
