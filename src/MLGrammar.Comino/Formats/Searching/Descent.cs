using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Searching;

/// <summary>Improves a grammar of some sentences one move at a time, the cheapest kinds of move first.</summary>
/// <param name="scorer">What prices grammars.</param>
/// <param name="sentences">The sentences, the shortest first.</param>
/// <param name="style">The brackets and the code to go by.</param>
/// <param name="isOver">Says when to stop early.</param>
internal sealed class Descent(Scorer scorer, Sentence[] sentences, SearchStyle style, Func<bool> isOver)
{
    /// <summary>A move must save this many nats, so that rounding cannot lead in circles.</summary>
    private const double MinGain = 0.01;

    /// <summary>
    /// A grammar with more rules is mostly examples learned by heart, and not worth parsing for each.
    /// </summary>
    private const int MaxRulesToRestructure = 120;

    /// <param name="start">A grammar that has counted the sentences.</param>
    /// <param name="isThorough">Whether to try the moves that need every sentence parsed again.</param>
    public RuleSet Run(RuleSet start, bool isThorough)
    {
        Priced current = Price(start);
        while (!isOver())
        {
            RuleSet grammar = current.Grammar;
            var generalizations = new Generalizations(grammar, style.Brackets);
            Priced? better = Best(current, generalizations.All().Select(RuleSet.Of))
                ?? Best(current, Rederivations(grammar))
                ?? Best(current, scorer.SpecializationsOf(grammar, sentences).All().Select(RuleSet.Of))
                ?? Best(current, generalizations.Renamings().Select(RuleSet.Of))
                ?? Best(current, isThorough ? Restructured(grammar) : []);
            if (better is null)
                break;

            current = better with { Grammar = better.Grammar.Renumbered() };
        }

        return current.Grammar;
    }

    private Priced Price(RuleSet grammar) =>
        new(grammar, scorer.LengthOf(grammar, style.Concentration).Total, scorer.PenaltyOf(grammar));

    /// <summary>The candidate that costs least, if that is less than now. Penalties are found only as needed.</summary>
    private Priced? Best(Priced current, IEnumerable<RuleSet> candidates)
    {
        Priced? best = null;
        double limit = current.Cost - MinGain;
        IEnumerable<Priced> promising = candidates
            .TakeWhile(_ => !isOver())
            .Select(grammar => new Priced(grammar, scorer.LengthOf(grammar, style.Concentration).Total, Penalty: 0))
            .Where(candidate => candidate.Length < limit)
            .DistinctBy(candidate => candidate.Length)
            .OrderBy(candidate => candidate.Length);
        foreach (Priced candidate in promising.TakeWhile(candidate => candidate.Length < limit && !isOver()))
        {
            Priced priced = candidate with { Penalty = scorer.PenaltyOf(candidate.Grammar, limit - candidate.Length) };
            if (priced.Cost < limit)
            {
                best = priced;
                limit = priced.Cost;
            }
        }

        return best;
    }

    /// <summary>
    /// Parses again, shunning rare rules; and makes the rules that are used once anew from the others.
    /// </summary>
    private IEnumerable<RuleSet> Rederivations(RuleSet grammar)
    {
        yield return scorer.Recount(grammar, sentences, rulePrice: 1)!;

        DraftRule[] kept = Array.FindAll(grammar.Rules, rule => rule.Count > 1 || rule.Body.Length <= 2);
        if (kept.Length < grammar.Rules.Length)
            yield return scorer.Repair(RuleSet.Untidied(kept), sentences, style.Brackets);
    }

    private IEnumerable<RuleSet> Restructured(RuleSet grammar)
    {
        if (grammar.Rules.Length > MaxRulesToRestructure)
            return [];

        return Restructurings.Of(grammar)
            .TakeWhile(_ => !isOver())
            .Select(rules => scorer.Recount(RuleSet.Untidied(rules), sentences))
            .OfType<RuleSet>();
    }

    private sealed record Priced(RuleSet Grammar, double Length, double Penalty)
    {
        public double Cost => Length + Penalty;
    }
}
