using System.Runtime.InteropServices;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>Says whether a phrase is replaced between two neighbours, each an item or an edge of a rule.</summary>
internal delegate bool Scope(int left, int right);

/// <summary>The one step of generalisation: a symbol gains a phrase as a rule, and takes its place.</summary>
/// <remarks>
/// If the phrase is another symbol, the two are merged. If it holds the symbol, the rule is recursive.
/// </remarks>
internal static class Reduction
{
    /// <summary>Edges are numbered from here, above all symbols.</summary>
    private const int FirstEdge = 1 << 24;

    public static Scope Everywhere { get; } = (_, _) => true;

    /// <summary>Stands for the neighbour of an item at the start or the end of a symbol's rule.</summary>
    public static int EdgeOf(int head) => FirstEdge + head;

    public static List<DraftRule> Apply(IReadOnlyList<DraftRule> rules, int[] phrase, int symbol, Scope scope)
    {
        List<DraftRule> reduced = new(rules.Count + 1);
        List<int> body = [];
        double uses = 0;
        for (int index = 0; index < rules.Count; index++)
        {
            DraftRule rule = rules[index];
            int replaced = rule.Body.AsSpan().IndexOf(phrase) < 0 ? 0 : Replace(rule, phrase, symbol, scope, body);
            uses += replaced * rule.Count;
            reduced.Add(replaced == 0 ? rule : rule with { Body = [.. body] });
        }

        reduced.Add(new DraftRule(symbol, phrase, uses));
        return reduced;
    }

    /// <summary>
    /// Shifts and reduces, so that a replacement can be part of the next. Returns how many there were.
    /// </summary>
    private static int Replace(DraftRule rule, int[] phrase, int symbol, Scope scope, List<int> body)
    {
        int edge = EdgeOf(rule.Head);
        int replaced = 0;
        body.Clear();
        for (int position = 0; position < rule.Body.Length; position++)
        {
            body.Add(rule.Body[position]);
            int right = position + 1 < rule.Body.Length ? rule.Body[position + 1] : edge;
            while (body[^1] == phrase[^1] && CollectionsMarshal.AsSpan(body).EndsWith(phrase))
            {
                int start = body.Count - phrase.Length;
                if (!scope(start > 0 ? body[start - 1] : edge, right))
                    break;

                body.RemoveRange(start, phrase.Length);
                body.Add(symbol);
                replaced++;
            }
        }

        return replaced;
    }
}
