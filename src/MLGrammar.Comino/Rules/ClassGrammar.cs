using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;
using static MLGrammar.Comino.Rules.RuleUse;

namespace MLGrammar.Comino.Rules;

/// <summary>Rules over the chosen classes, roughly fitted by <see cref="ForestEm"/>. Immutable.</summary>
internal sealed class ClassGrammar
{
    private readonly Substrings _substrings;
    private readonly Production[] _rules;

    // In the order of their wholes.
    private readonly RuleUse[] _uses;

    private ClassGrammar(Substrings substrings, Production[] rules, RuleUse[] uses, int passes)
    {
        _substrings = substrings;
        _rules = rules;
        _uses = uses;

        var (counts, logLikelihood) = ForestEm.Fit(substrings, rules, uses, passes);
        Counts = counts;
        Length = new DescriptionLength(GrammarLength.Of(rules, counts, substrings.Words.Length), -logLikelihood);
    }

    /// <summary>The rules, with those of the start symbol last.</summary>
    public IReadOnlyList<Production> Rules => _rules;

    /// <summary>The expected uses of each rule in the sample.</summary>
    public double[] Counts { get; }

    public DescriptionLength Length { get; }

    /// <summary>Fits every rule that a choice of classes allows.</summary>
    public static ClassGrammar Of(Congruence classes, bool[] choice, int passes)
    {
        Substrings substrings = classes.Substrings;
        List<Production> rules = [];
        List<RuleUse> uses = [];
        Dictionary<long, int> ruleNumbers = [];

        for (int substring = 0; substring < substrings.Count; substring++)
        {
            int head = classes[substring];
            if (!choice[head])
                continue;

            int whole = NodeOfSubstring(substring);
            if (substrings.Length(substring) == 1)
            {
                int rule = NumberOf(new Production(head, ~substrings.LastWord(substring)));
                uses.Add(new RuleUse(rule, whole));
            }

            foreach (var (_, left, right) in substrings.CutsOf(substring))
            {
                if (!choice[classes[left]] || !choice[classes[right]])
                    continue;

                int rule = NumberOf(new Production(head, classes[left], classes[right]));
                uses.Add(new RuleUse(rule, whole, NodeOfSubstring(left), NodeOfSubstring(right)));
            }
        }

        foreach (var (sentence, substring) in substrings.Wholes.Index())
        {
            int rule = NumberOf(new Production(Production.Start, classes[substring]));
            uses.Add(new RuleUse(rule, NodeOfSentence(sentence, substrings.Count), NodeOfSubstring(substring)));
        }

        return new ClassGrammar(substrings, [.. rules], [.. uses], passes);

        // In a congruence a body has only one head, so the body is the key.
        int NumberOf(Production rule)
        {
            long key = Pair.Key(rule.Left, rule.Right);
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(ruleNumbers, key, out bool exists);
            if (!exists)
            {
                number = rules.Count;
                rules.Add(rule);
            }

            return number;
        }
    }

    /// <summary>
    /// Fits the grammar again without some rules, and without any that then derive nothing.
    /// Returns this one if a sentence would lose its parse.
    /// </summary>
    public ClassGrammar Without(Func<int, bool> isDropped, int passes)
    {
        const int Unnumbered = -1;
        int[] newNumbers = new int[_rules.Length];
        Array.Fill(newNumbers, Unnumbered);
        bool[] isDerived = new bool[_uses[^1].Whole + 1];
        isDerived[NoPart] = true;

        List<Production> rules = [];
        List<RuleUse> uses = [];
        foreach (RuleUse use in _uses)
        {
            if (!isDerived[use.Left] || !isDerived[use.Right] || isDropped(use.Rule))
                continue;

            if (newNumbers[use.Rule] == Unnumbered)
            {
                newNumbers[use.Rule] = rules.Count;
                rules.Add(_rules[use.Rule]);
            }

            isDerived[use.Whole] = true;
            uses.Add(use with { Rule = newNumbers[use.Rule] });
        }

        bool losesSentence = isDerived.AsSpan(NodeOfSentence(0, _substrings.Count)).Contains(false);
        return losesSentence ? this : new ClassGrammar(_substrings, [.. rules], [.. uses], passes);
    }
}
