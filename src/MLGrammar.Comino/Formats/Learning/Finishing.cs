using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Learning;

/// <summary>Makes a search's grammar into one to read and to parse with.</summary>
internal static class Finishing
{
    /// <summary>
    /// What the search's counts add to the examples', so that rules which an oracle showed are sampled.
    /// </summary>
    private const double PriorShare = 0.1;

    /// <summary>Looking for spare rules takes quadratic time, and nobody reads a larger grammar.</summary>
    private const int MaxRules = 500;

    /// <param name="found">A grammar that accepts the examples.</param>
    /// <param name="examples">The examples, which give the probabilities.</param>
    /// <param name="parser">What parses them.</param>
    /// <param name="isTested">Whether an oracle has borne the grammar out, so that it need not be tightened.</param>
    public static Grammar Build(RuleSet found, Examples examples, RepairingParser parser, bool isTested)
    {
        RuleSet grammar = Operators.Disambiguate(WithoutSpareRules(WithoutUnaryCycles(found), parser));
        if (!isTested)
            grammar = new Tightening(grammar, Derivations(grammar, examples, parser)).Apply();

        double[] counts = new double[grammar.Rules.Length];
        foreach (Use use in Derivations(grammar, examples, parser).Where(use => use.Rule >= 0))
            counts[use.Rule]++;

        // Equal priors could make samples grow without end, which those in proportion to real counts cannot.
        IEnumerable<DraftRule> weighted =
            grammar.Rules.Zip(counts, (rule, count) => rule with { Count = count + (PriorShare * rule.Count) });
        Grammar built = new Draft(grammar.Start, weighted).Build(examples.Lexicon.Words);
        return built.Renormalize().WithLexer(examples.Lexicon.Lexer);
    }

    private static IEnumerable<Use> Derivations(RuleSet grammar, Examples examples, RepairingParser parser)
    {
        var trie = new RuleTrie(grammar);
        return examples.Texts.SelectMany(text => parser.Parse(trie, text.Words)!);
    }

    /// <summary>Symbols that derive one another are one symbol.</summary>
    private static RuleSet WithoutUnaryCycles(RuleSet grammar)
    {
        foreach (DraftRule unary in grammar.Rules.Where(rule => rule.Body is [>= 0]))
        {
            List<int> reached = [unary.Body[0]];
            for (int next = 0; next < reached.Count; next++)
            {
                IEnumerable<DraftRule> onward = grammar.RulesOf[reached[next]].Where(rule => rule.Body is [>= 0]);
                reached.AddRange([.. onward.Select(rule => rule.Body[0]).Except(reached)]);
            }

            if (reached.Contains(unary.Head))
            {
                List<DraftRule> merged = Reduction.Apply(grammar.Rules, unary.Body, unary.Head, Reduction.Everywhere);
                return WithoutUnaryCycles(RuleSet.Of(merged));
            }
        }

        return grammar;
    }

    /// <summary>
    /// Drops each rule that the others derive. It only made something likelier, and the grammar ambiguous.
    /// </summary>
    private static RuleSet WithoutSpareRules(RuleSet grammar, RepairingParser parser)
    {
        // To parse a body, each symbol is given a word of its own, below those of the lexicon.
        int firstWord = Math.Min(0, grammar.Rules.Min(rule => rule.Body.Min())) - 1;
        DraftRule[] standIns = [.. grammar.Symbols.Select(symbol => new DraftRule(symbol, [firstWord - symbol], 1))];
        List<DraftRule> rules =
            [.. grammar.Rules.Where(rule => rule.Head != RuleSet.Root).OrderByDescending(rule => rule.Body.Length)];
        for (int index = 0; index < rules.Count && rules.Count <= MaxRules; index++)
        {
            DraftRule spare = rules[index];
            rules.RemoveAt(index);
            var trie = new RuleTrie(RuleSet.Untidied([.. rules, .. standIns, new(RuleSet.Root, [spare.Head], 1)]));
            int[] body = Array.ConvertAll(spare.Body, item => DraftRule.IsWord(item) ? item : firstWord - item);
            if (parser.Parse(trie, body) is not { } uses)
            {
                rules.Insert(index, spare);
                continue;
            }

            foreach (Use use in uses.Where(use => use.Rule >= 0 && use.Rule < rules.Count))
                rules[use.Rule] = rules[use.Rule] with { Count = rules[use.Rule].Count + spare.Count };
            index--;
        }

        return RuleSet.Of([.. grammar.RulesOf[RuleSet.Root], .. rules]);
    }
}
