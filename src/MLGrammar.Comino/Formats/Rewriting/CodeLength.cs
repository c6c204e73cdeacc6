using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>The description length of a grammar and of the derivations that it has counted. Not thread-safe.</summary>
/// <remarks>
/// The search starts from rules that spell out whole examples. Were their items priced one by one, any generalisation
/// would pay, even to a bag of words. So an item b after a costs −log((n(a, b) + α p(b)) / (n(a) + α)), by the counts
/// of the rules before it, and a move must do better than that bigram model. Derivations are coded adaptively too, as
/// <see cref="Operators"/> reads them, so a rule that is ambiguous only in its grouping is not charged for that.
/// </remarks>
/// <param name="wordCount">How many words there are.</param>
/// <param name="firstSpace">The index from which the words are white space, which says little of what follows.</param>
/// <param name="isBold">Whether every rule pays in full, since an oracle will undo what is merged too far.</param>
internal sealed class CodeLength(int wordCount, int firstSpace, bool isBold)
{
    /// <summary>The nats for bringing in a symbol, beside those of its rules.</summary>
    private const double SymbolCost = 1;

    /// <summary>
    /// The share of its price that a much used rule pays. At the full price, a few examples cannot pay for distinctions
    /// that they plainly show. A rule that is used once pays in full, or learning by heart would win.
    /// </summary>
    private const double MinShare = 0.6;

    /// <summary>Products of probabilities are moved into a sum of logarithms before they can underflow.</summary>
    private const double MinProduct = 1e-200;

    private readonly List<double> _logFactorials = [0];
    private readonly List<int> _usedPairs = [];
    private int[] _pairCounts = [];

    /// <param name="grammar">The grammar.</param>
    /// <param name="concentration">α. The higher it is, the less an item's price depends on the one before.</param>
    public DescriptionLength Of(RuleSet grammar, double concentration) =>
        new(OfRules(grammar, concentration), OfDerivations(grammar));

    private double OfRules(RuleSet grammar, double concentration)
    {
        // The words come first, then the symbols, then the end of a rule. The start of each head's rules follows.
        int end = wordCount + grammar.SymbolLimit;
        int width = end + 1;

        // Each context comes a second time, for when white space has followed it.
        int contexts = width + grammar.SymbolLimit;
        int[] contextCounts = new int[2 * contexts];
        double[] priors = Priors(grammar, width, concentration);
        if (_pairCounts.Length < contextCounts.Length * width)
            _pairCounts = new int[2 * contextCounts.Length * width];

        double length = 0;
        foreach (DraftRule rule in grammar.Rules)
        {
            double share = isBold ? 1 : MinShare + ((1 - MinShare) / rule.Count);
            double product = 1;
            int context = width + rule.Head;
            if (contextCounts[context] == 0)
                length += SymbolCost;

            for (int position = 0; position <= rule.Body.Length; position++)
            {
                int next = position < rule.Body.Length ? IndexOf(rule.Body[position]) : end;
                int pair = (context * width) + next;
                _usedPairs.Add(pair);
                product *= (_pairCounts[pair]++ + priors[next]) / (contextCounts[context]++ + concentration);
                context = next >= firstSpace && next < wordCount ? contexts + (context % contexts) : next;
                if (product < MinProduct || next == end)
                {
                    length -= share * Math.Log(product);
                    product = 1;
                }
            }
        }

        foreach (int pair in _usedPairs)
            _pairCounts[pair] = 0;
        _usedPairs.Clear();
        return length;
    }

    /// <summary>α p(b) for each item, and last for the end of a rule.</summary>
    private double[] Priors(RuleSet grammar, int width, double concentration)
    {
        double share = concentration / grammar.Size;
        double[] priors = new double[width];
        foreach (DraftRule rule in grammar.Rules)
        {
            priors[^1] += share;
            foreach (int item in rule.Body)
                priors[IndexOf(item)] += share;
        }

        return priors;
    }

    private int IndexOf(int item) => DraftRule.IsWord(item) ? ~item : wordCount + item;

    /// <summary>Each symbol has two kinds of choice: of an operand, and of an operator or the end after it.</summary>
    private double OfDerivations(RuleSet grammar)
    {
        var operands = new Choices[grammar.SymbolLimit];
        var operators = new Choices[grammar.SymbolLimit];
        int[] ends = new int[grammar.SymbolLimit];
        foreach (DraftRule rule in grammar.Rules)
        {
            int count = (int)rule.Count;
            Add(ref (rule.IsLeftRecursive() ? operators : operands)[rule.Head], count);
            if (rule.IsLeftRecursive() == rule.IsRightRecursive())
                ends[rule.Head] += rule.IsLeftRecursive() ? -count : count;
        }

        double length = 0;
        for (int symbol = 0; symbol < ends.Length; symbol++)
        {
            Add(ref operators[symbol], Math.Max(1, ends[symbol]));
            length += LengthOf(operands[symbol]) + LengthOf(operators[symbol]);
        }

        return length;
    }

    private void Add(ref Choices choices, int count)
    {
        choices.Kinds++;
        choices.Total += count;
        choices.LogOrders += LogFactorial(count);
    }

    /// <summary>The counts, none of which is zero, and then the order of the choices.</summary>
    private double LengthOf(Choices choices)
    {
        if (choices.Kinds < 2)
            return 0;

        double counts = LogFactorial(choices.Total - 1)
            - LogFactorial(choices.Kinds - 1)
            - LogFactorial(choices.Total - choices.Kinds);
        return counts + LogFactorial(choices.Total) - choices.LogOrders;
    }

    private double LogFactorial(int count)
    {
        while (_logFactorials.Count <= count)
            _logFactorials.Add(_logFactorials[^1] + Math.Log(_logFactorials.Count));
        return _logFactorials[count];
    }

    private struct Choices
    {
        public int Kinds;
        public int Total;
        public double LogOrders;
    }
}
