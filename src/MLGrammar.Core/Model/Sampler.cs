using MLGrammar.Trees;

namespace MLGrammar.Model;

/// <summary>Draws trees from a tight PCFG, top down.</summary>
internal sealed class Sampler
{
    private const int CloseBracket = int.MaxValue;
    private const int Attempts = 100;
    private const int NodesPerWord = 20;

    private readonly RuleTable _table;
    private readonly List<int>[] _choices;
    private readonly List<double>[] _cumulative;

    public Sampler(GrammarData grammar)
    {
        _table = grammar.Table;
        _choices = [.. _table.SymbolOfState.Select(_ => new List<int>())];
        _cumulative = [.. _table.SymbolOfState.Select(_ => new List<double>())];
        foreach (var (weight, head) in _table.HeadStates.Index().Where(entry => grammar.Weights[entry.Index] > 0))
        {
            _choices[head].Add(weight);
            _cumulative[head].Add(_cumulative[head].LastOrDefault() + grammar.Weights[weight]);
        }
    }

    public IEnumerable<Tree> Draw(int seed)
    {
        var random = new Random(seed);
        StateRules rule = _table.ExpandStates();
        for (int failures = 0; failures < Attempts; failures++)
        {
            while (TryDraw(random, rule) is { } tree)
            {
                failures = 0;
                yield return tree;
            }
        }

        throw new InvalidOperationException($"{Attempts} samples in a row grew past the limit of {Limits.SampleLength} words.");
    }

    private Tree? TryDraw(Random random, StateRules rule)
    {
        var tree = new TreeBuilder();
        var pending = new Stack<int>([_table.Start.FirstState]);
        int words = 0, nodes = 0;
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
                pending.Push(CloseBracket);
                rule.MoveTo(Choose(item, random));
                for (int index = rule.Body.Length - 1; index >= 0; index--)
                    pending.Push(rule.Body[index]);
            }

            if (words > Limits.SampleLength || nodes + pending.Count > NodesPerWord * Limits.SampleLength)
                return null;
        }

        return tree.Finish(_table.Start.Name);
    }

    private int Choose(int state, Random random)
    {
        List<double> cumulative = _cumulative[state];
        int found = cumulative.BinarySearch(random.NextDouble() * cumulative[^1]);
        return _choices[state][found >= 0 ? found : ~found];
    }
}
