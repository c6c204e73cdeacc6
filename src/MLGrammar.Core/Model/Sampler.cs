using MLGrammar.Trees;

namespace MLGrammar.Model;

/// <summary>Draws trees from a tight PCFG, top down. A tree that grows past the limit is drawn again.</summary>
internal sealed class Sampler
{
    /// <summary>Marks the end of a node among the pending items, which are otherwise states and words.</summary>
    private const int CloseBracket = int.MaxValue;

    /// <summary>After so many oversized trees in a row, sampling fails rather than hangs.</summary>
    private const int MaxFailuresInARow = 100;

    /// <summary>Bounds the nodes too, since a left-branching tree can grow long before it has any word.</summary>
    private const int MaxNodesPerWord = 20;

    private readonly RuleTable _table;

    /// <summary>For each state, the indices of its positive weights.</summary>
    private readonly List<int>[] _choices;

    /// <summary>For each state, the running sums of those weights.</summary>
    private readonly List<double>[] _cumulative;

    public Sampler(GrammarData grammar)
    {
        _table = grammar.Table;
        _choices = Array.ConvertAll(_table.SymbolOfState, _ => new List<int>());
        _cumulative = Array.ConvertAll(_table.SymbolOfState, _ => new List<double>());
        foreach (var (index, head) in _table.HeadStates.Index())
        {
            double weight = grammar.Weights[index];
            if (weight > 0)
            {
                _choices[head].Add(index);
                _cumulative[head].Add(_cumulative[head].LastOrDefault() + weight);
            }
        }
    }

    /// <summary>An endless series of trees.</summary>
    public IEnumerable<Tree> Draw(int seed)
    {
        var random = new Random(seed);
        StateRules rule = _table.ExpandStates();
        while (true)
            yield return DrawOne(random, rule);
    }

    private Tree DrawOne(Random random, StateRules rule)
    {
        for (int failures = 0; failures < MaxFailuresInARow; failures++)
        {
            if (TryDraw(random, rule) is { } tree)
                return tree;
        }

        throw new InvalidOperationException(
            $"{MaxFailuresInARow} samples in a row grew past the limit of {Limits.SampleLength} words.");
    }

    /// <summary>Expands the leftmost state until none is left. Null if the tree grows too large.</summary>
    private Tree? TryDraw(Random random, StateRules rule)
    {
        var tree = new TreeBuilder();
        var pending = new Stack<int>([_table.Start.FirstState]);
        int words = 0;
        int nodes = 0;
        while (pending.TryPop(out int item))
        {
            if (item == CloseBracket)
            {
                tree.Close();
            }
            else if (item < 0)
            {
                tree.Add(_table.Words[~item]);
                words++;
            }
            else
            {
                tree.Open(_table.SymbolOfState[item].Labels);
                nodes++;

                rule.MoveTo(ChooseWeight(item, random));
                pending.Push(CloseBracket);
                for (int index = rule.Body.Length - 1; index >= 0; index--)
                    pending.Push(rule.Body[index]);
            }

            if (words > Limits.SampleLength || nodes + pending.Count > MaxNodesPerWord * Limits.SampleLength)
                return null;
        }

        return tree.Finish(_table.Start.Name);
    }

    private int ChooseWeight(int state, Random random)
    {
        List<double> cumulative = _cumulative[state];
        int found = cumulative.BinarySearch(random.NextDouble() * cumulative[^1]);
        return _choices[state][found >= 0 ? found : ~found];
    }
}
