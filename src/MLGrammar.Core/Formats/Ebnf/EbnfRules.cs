using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Formats.Ebnf;

/// <summary>
/// Rewrites a plain grammar, without its weights, to have repetitions and options for the same language.
/// </summary>
/// <remarks>
/// No left recursion remains, since ANTLR refuses the indirect kind and GBNF any. Both ends use Arden's rule:
/// A → A α | β is β α*, and A → α A | β is α* β.
/// </remarks>
internal static class EbnfRules
{
    /// <summary>Removing indirect left recursion can multiply a dense grammar's rules without bound.</summary>
    private const int MaxAlternatives = 10_000;

    /// <summary>The right side of each symbol that the start leads to, in order of first use.</summary>
    /// <exception cref="NotSupportedException">The grammar derives nothing, or the rules would be too many.</exception>
    public static List<(int Symbol, Expression Body)> Of(GrammarData grammar)
    {
        List<Expression[]>[] bodies = [.. grammar.Symbols.Select(_ => new List<Expression[]>())];
        foreach (int rule in grammar.UsefulRules())
        {
            Expression[] items = Array.ConvertAll(grammar.Table.Body(rule).ToArray(), Expression.Of);
            bodies[grammar.Table.Head(rule).Index].Add(items);
        }

        if (bodies[grammar.Start.Index].Count == 0)
            throw new NotSupportedException("The grammar derives no text, so there is nothing to export.");

        foreach (int[] component in Graphs.Components(bodies.Length, symbol => FirstSymbols(bodies[symbol])))
            RemoveLeftRecursion(bodies, component);

        List<(int Symbol, Expression Body)> rules = [];
        List<int> reached = [grammar.Start.Index];
        while (rules.Count < reached.Count)
        {
            int symbol = reached[rules.Count];
            Expression body = WithoutRightRecursion(symbol, bodies[symbol]);
            rules.Add((symbol, body));
            reached.AddRange([.. body.Items.Where(item => item >= 0).Except(reached)]);
        }

        return rules;
    }

    private static int[] FirstSymbols(List<Expression[]> bodies) =>
        [.. bodies.Select(body => body[0].Item).Where(item => item >= 0)];

    /// <summary>Paull's method: each symbol of a left-recursive group comes to start only with later ones.</summary>
    private static void RemoveLeftRecursion(List<Expression[]>[] bodies, int[] group)
    {
        foreach (var (place, symbol) in group.Index())
        {
            foreach (int earlier in group[..place])
                bodies[symbol] = Substitute(bodies[symbol], earlier, bodies[earlier]);

            ILookup<bool, Expression[]> recurses = bodies[symbol].ToLookup(body => body[0].Item == symbol);
            Expression[][] tails = [.. recurses[true].Select(body => body[1..]).Where(tail => tail.Length > 0)];
            Expression[] loop = tails.Length == 0 ? [] : [Factor(tails).ZeroOrMore()];
            bodies[symbol] = [.. recurses[false].Select(body => body.Concat(loop).ToArray())];
        }
    }

    /// <summary>Writes out a symbol wherever it starts a body.</summary>
    private static List<Expression[]> Substitute(List<Expression[]> bodies, int symbol, List<Expression[]> expansions)
    {
        List<Expression[]> result = [];
        foreach (Expression[] body in bodies)
        {
            if (body[0].Item == symbol)
                result.AddRange(expansions.Select(expansion => expansion.Concat(body[1..]).ToArray()));
            else
                result.Add(body);

            if (result.Count > MaxAlternatives)
                throw new NotSupportedException("The grammar has too much left recursion to be written without it.");
        }

        return result;
    }

    private static Expression WithoutRightRecursion(int symbol, List<Expression[]> bodies)
    {
        ILookup<bool, Expression[]> recurses = bodies.ToLookup(body => body[^1] == Expression.Of(symbol));
        if (!recurses.Contains(true))
            return Factor(bodies);

        Expression loop = Factor(recurses[true].Select(body => body[..^1])).ZeroOrMore();
        return Expression.Sequence(loop, Factor(recurses[false]));
    }

    /// <summary>The choice among some sequences, with what they share at either end written once.</summary>
    private static Expression Factor(IEnumerable<Expression[]> bodies)
    {
        Expression[] byStart = [.. bodies.GroupBy(body => body.FirstOrDefault()).Select(ShareStart)];
        var sameEnds = byStart.Select(choice => choice.Elements).GroupBy(body => body.LastOrDefault());
        return Expression.Choice(sameEnds.Select(ShareEnd));

        static Expression ShareStart(IGrouping<Expression?, Expression[]> same) => same.Key is null || same.Count() == 1
            ? Expression.Sequence(same.First())
            : Expression.Sequence(same.Key, Factor(same.Select(body => body[1..])));

        static Expression ShareEnd(IGrouping<Expression?, Expression[]> same) => same.Key is null || same.Count() == 1
            ? Expression.Sequence(same.First())
            : Expression.Sequence(Factor(same.Select(body => body[..^1])), same.Key);
    }
}
