using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Earley;

/// <summary>A rule with a dot in its right side, after the items that have been read.</summary>
internal readonly record struct DottedRule(int Rule, int Dot);

/// <summary>A plain grammar arranged for Earley's algorithm with one word of lookahead. Immutable.</summary>
/// <remarks>
/// It leaves out the rules that weigh nothing or can never end in words, so every prefix that the parser accepts can
/// be finished to a sentence. As in a <see cref="RuleTable"/>, an item is a symbol's index or a word's complement.
/// </remarks>
internal sealed class EarleyPlan
{
    private static readonly ConditionalWeakTable<GrammarData, EarleyPlan> Plans = [];

    private readonly RuleTable _table;
    private readonly Dictionary<int, int[]> _rulesByFirstItem;

    /// <summary>For each symbol, the words that can start it, and those that can follow it.</summary>
    private readonly HashSet<int>[] _first;
    private readonly HashSet<int>[] _follow;

    private EarleyPlan(GrammarData grammar)
    {
        _table = grammar.Table;
        int[] rules = grammar.UsefulRules();
        _rulesByFirstItem = rules.GroupBy(FirstItem).ToDictionary(group => group.Key, group => group.ToArray());

        ILookup<int, int> firstItems = rules.ToLookup(Head, FirstItem);
        HashSet<int>[] corners = [.. _table.Symbols.Select(symbol => Reachable(symbol.Index, firstItems))];
        LeftCorners = Array.ConvertAll(corners, items => items.Where(item => item >= 0).ToArray());
        _first = Array.ConvertAll(corners, items => items.Where(item => item < 0).Select(item => ~item).ToHashSet());
        _follow = FollowSets(rules);
    }

    /// <summary>The word that stands after the last one.</summary>
    public int EndOfText => _table.Words.Count;

    /// <summary>For each symbol, itself and the symbols that can start it.</summary>
    public int[][] LeftCorners { get; }

    public static EarleyPlan Of(GrammarData grammar) => Plans.GetValue(grammar, key => new EarleyPlan(key));

    public ReadOnlySpan<int> RulesStartingWith(int item) => _rulesByFirstItem.GetValueOrDefault(item);

    public bool CanStart(int item, int word) => item < 0 ? ~item == word : _first[item].Contains(word);

    public bool CanFollow(int symbol, int word) => _follow[symbol].Contains(word);

    private static HashSet<int> Reachable(int start, ILookup<int, int> successors)
    {
        HashSet<int> reached = [start];
        var pending = new Stack<int>([start]);
        while (pending.TryPop(out int node))
        {
            foreach (int next in successors[node].Where(reached.Add))
                pending.Push(next);
        }

        return reached;
    }

    private int Head(int rule) => _table.Head(rule).Index;

    private int FirstItem(int rule) => _table.Body(rule)[0];

    /// <summary>A symbol is followed by what starts its right sister, and by what follows a parent it ends.</summary>
    private HashSet<int>[] FollowSets(int[] rules)
    {
        HashSet<int>[] direct = [.. _table.Symbols.Select(_ => new HashSet<int>())];
        direct[_table.Start.Index].Add(EndOfText);
        foreach (int rule in rules)
        {
            ReadOnlySpan<int> body = _table.Body(rule);
            for (int index = 0; index + 1 < body.Length; index++)
            {
                int sister = body[index + 1];
                if (body[index] >= 0)
                    direct[body[index]].UnionWith(sister < 0 ? [~sister] : _first[sister]);
            }
        }

        ILookup<int, int> parentsEnded = rules.ToLookup(rule => _table.Body(rule)[^1], Head);
        return [.. _table.Symbols.Select(symbol => Inherited(symbol.Index))];

        HashSet<int> Inherited(int symbol) => [.. Reachable(symbol, parentsEnded).SelectMany(above => direct[above])];
    }
}
