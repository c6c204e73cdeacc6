using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Rules;

/// <summary>
/// Every rule that the chosen classes allow, roughly fitted so that hypotheses can be compared. A substring has one class and so one
/// inside weight wherever it occurs, which makes a pass of EM a walk over the cuts that the rules permit, far cheaper than parsing.
/// </summary>
internal sealed class ClassGrammar
{
    private const double LeastGain = 0.1, LeastLogShare = -30;

    private readonly Substrings _substrings;
    private readonly Production[] _rules;
    private readonly Step[] _steps;
    private readonly int[] _heads;

    /// <summary>A use of a rule. Substrings are numbered from one, and a missing part is zero. Steps with one whole are adjacent.</summary>
    private readonly record struct Step(int Rule, int Whole, int Left, int Right);

    private ClassGrammar(Substrings substrings, Production[] rules, Step[] steps, int passes)
    {
        (_substrings, _rules, _steps) = (substrings, rules, steps);
        Dictionary<int, int> heads = [];
        _heads = Array.ConvertAll(rules, rule => heads.TryAdd(rule.Head, heads.Count) ? heads.Count - 1 : heads[rule.Head]);
        Counts = [.. rules.Select(_ => 1.0)];
        double logLikelihood = Fit(passes);
        Length = new(DescriptionLength.OfRules(rules, Counts, substrings.Words.Length), -logLikelihood);
    }

    /// <summary>The rules, with those of the start symbol last.</summary>
    public IReadOnlyList<Production> Rules => _rules;

    /// <summary>The expected uses of each rule in the sample.</summary>
    public double[] Counts { get; }

    public DescriptionLength Length { get; }

    public static ClassGrammar Of(Congruence classes, bool[] choice, int passes)
    {
        Substrings substrings = classes.Substrings;
        List<Production> rules = [];
        List<Step> steps = [];
        Dictionary<long, int> numbers = [];
        int Number(Production rule)
        {
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, Pair.Key(rule.Left, rule.Right), out bool exists);
            if (!exists)
            {
                number = rules.Count;
                rules.Add(rule);
            }

            return number;
        }

        for (int substring = 0; substring < substrings.Count; substring++)
        {
            if (!choice[classes[substring]])
                continue;
            if (substrings.Length(substring) == 1)
                steps.Add(new(Number(new(classes[substring], ~substrings.LastWord(substring))), substring + 1, 0, 0));
            foreach (var (_, left, right) in substrings.CutsOf(substring))
            {
                if (choice[classes[left]] && choice[classes[right]])
                    steps.Add(new(Number(new(classes[substring], classes[left], classes[right])), substring + 1, left + 1, right + 1));
            }
        }

        // The sentences are numbered after the substrings.
        foreach (var (sentence, whole) in substrings.Wholes.Index())
            steps.Add(new(Number(new(Production.Start, classes[whole])), substrings.Count + 1 + sentence, whole + 1, 0));
        return new(substrings, [.. rules], [.. steps], passes);
    }

    /// <summary>Fits the grammar again without some rules, and without any that then derive nothing. Returns this one if a sentence would lose its parse.</summary>
    public ClassGrammar Without(Func<int, bool> isDropped, int passes)
    {
        bool[] derived = new bool[_steps[^1].Whole + 1];
        int[] numbers = new int[_rules.Length];
        List<Production> rules = [];
        List<Step> steps = [];
        derived[0] = true;
        foreach (Step step in _steps.Where(step => derived[step.Left] && derived[step.Right] && !isDropped(step.Rule)))
        {
            if (numbers[step.Rule] == 0)
            {
                rules.Add(_rules[step.Rule]);
                numbers[step.Rule] = rules.Count;
            }

            derived[step.Whole] = true;
            steps.Add(step with { Rule = numbers[step.Rule] - 1 });
        }

        return derived.AsSpan(_substrings.Count + 1).Contains(false) ? this : new(_substrings, [.. rules], [.. steps], passes);
    }

    private double Fit(int passes)
    {
        double[] logWeights = new double[_rules.Length], shares = new double[_steps.Length], values = new double[_steps[^1].Whole + 1];
        double logLikelihood = double.NegativeInfinity;
        for (int pass = 0; pass < passes; pass++)
        {
            Maximize(logWeights);
            double before = logLikelihood;
            logLikelihood = Inside(logWeights, values, shares);
            Expect(shares, values);
            if (Math.Abs(logLikelihood - before) < LeastGain)
                break;
        }

        return logLikelihood;
    }

    /// <summary>Takes about half a count from each rule, as a sparse prior would, so that a spare rule dies out in a few passes.</summary>
    private void Maximize(double[] logWeights)
    {
        double[] totals = new double[_rules.Length];
        for (int rule = 0; rule < _rules.Length; rule++)
            totals[_heads[rule]] += logWeights[rule] = 1e-20 + (Counts[rule] * Counts[rule] / (Counts[rule] + 0.5));
        for (int rule = 0; rule < _rules.Length; rule++)
            logWeights[rule] = Math.Log(logWeights[rule] / totals[_heads[rule]]);
    }

    /// <summary>Finds each substring's log inside weight, and each step's share of it. Returns the log-likelihood.</summary>
    private double Inside(double[] logWeights, double[] inside, double[] shares)
    {
        inside[0] = 0;
        for (int first = 0, end = 0; first < _steps.Length; first = end)
        {
            double peak = double.NegativeInfinity, sum = 0;
            for (; end < _steps.Length && _steps[end].Whole == _steps[first].Whole; end++)
                peak = double.MaxNative(peak, shares[end] = logWeights[_steps[end].Rule] + inside[_steps[end].Left] + inside[_steps[end].Right]);
            for (int step = first; step < end; step++)
                sum += shares[step] = shares[step] == peak ? 1 : shares[step] - peak < LeastLogShare ? 0 : Math.Exp(shares[step] - peak);
            for (int step = first; step < end; step++)
                shares[step] /= sum;
            inside[_steps[first].Whole] = sum == 1 ? peak : peak + Math.Log(sum);
        }

        return _substrings.Sentences.Select((sentence, index) => sentence.Count * inside[_substrings.Count + 1 + index]).Sum();
    }

    /// <summary>Passes the count of each sentence down to its parts.</summary>
    private void Expect(double[] shares, double[] flows)
    {
        Array.Clear(Counts);
        Array.Clear(flows);
        for (int sentence = 0; sentence < _substrings.Sentences.Count; sentence++)
            flows[_substrings.Count + 1 + sentence] = _substrings.Sentences[sentence].Count;
        for (int index = _steps.Length - 1; index >= 0; index--)
        {
            Step step = _steps[index];
            double flow = flows[step.Whole] * shares[index];
            Counts[step.Rule] += flow;
            flows[step.Left] += flow;
            flows[step.Right] += flow;
        }
    }
}
