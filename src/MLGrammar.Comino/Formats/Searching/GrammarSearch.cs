using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Searching;

/// <summary>Looks for the grammar with the shortest description, by iterated local search.</summary>
/// <remarks>
/// A run learns the shortest sentences and then takes in longer ones, repairing its grammar for each batch. A kick
/// ruins a part of a good grammar, repairs it and descends again. Both are bounded by work rather than by time, so a
/// seed gives the same grammar on any machine.
/// </remarks>
/// <param name="scorer">What prices grammars.</param>
/// <param name="bracketings">Sets of groups that fit the examples, the one with the most first.</param>
/// <param name="effort">When to stop early.</param>
/// <param name="random">The source of the runs' differences.</param>
internal sealed class GrammarSearch(Scorer scorer, Brackets[] bracketings, Effort effort, Random random)
{
    /// <summary>The work of a whole search. It is some seconds.</summary>
    public const long FullWork = 150_000_000;

    /// <summary>The share of the work that goes to runs from nothing. Kicks have the rest.</summary>
    private const double RunShare = 0.45;

    private const int MaxRuns = 24;

    /// <summary>The runs end early once so many have found the best grammar.</summary>
    private const int EnoughAgreement = 4;

    /// <summary>So many of the runs' best grammars are kicked.</summary>
    private const int Finalists = 3;

    /// <summary>The kicks end after so many in a row that gain nothing.</summary>
    private const int Patience = 60;

    /// <summary>A kicked grammar within so many nats of the best is polished, and kicked further.</summary>
    private const double NearBest = 4;

    /// <summary>Costs that differ by less are taken to be those of one grammar.</summary>
    private const double Tolerance = 0.01;

    /// <summary>Each batch of a run has this many times the tokens of those before it.</summary>
    private const double Growth = 1.6;

    /// <summary>The tokens of a run's first batch. The last stands for all sentences at once.</summary>
    private static readonly int[] FirstBatches = [150, int.MaxValue, 60, 300];

    /// <summary>Three, so that in turn they meet each of the four first batches.</summary>
    private static readonly double[] Concentrations = [8, 30, 3];

    private long _workLimit;
    private int _restarts;

    /// <summary>Learns sentences from nothing. They must be the shortest first.</summary>
    public RuleSet Learn(Sentence[] sentences, long work, Action<RuleSet, double> report)
    {
        long start = scorer.Work;
        List<RuleSet> found = [Bracketing.Of(sentences, Fitting(sentences)[0], byContext: false)];
        List<double> costs = [scorer.CostOf(found[0])];
        for (int run = 0; run < MaxRuns && scorer.Work < start + (RunShare * work) && !effort.IsOver(); run++)
        {
            _workLimit = scorer.Work + work;
            found.Add(Run(sentences, run));
            costs.Add(scorer.CostOf(found[^1]));
            report(found[costs.IndexOf(costs.Min())], (double)(scorer.Work - start) / work);
            if (costs.Count(cost => cost < costs.Min() + Tolerance) == EnoughAgreement)
                break;
        }

        RuleSet[] finalists =
        [
            .. found.Zip(costs).OrderBy(entry => entry.Second).DistinctBy(entry => Math.Round(entry.Second, 1))
                .Take(Finalists).Select(entry => entry.First),
        ];

        // The winner of the finalists then gets as much work as they had together.
        long share = (long)((1 - RunShare) * work / 2);
        RuleSet winner =
            finalists.Select(one => Improve(one, sentences, share / finalists.Length)).MinBy(scorer.CostOf)!;
        report(winner, 1 - ((double)share / work));
        return Improve(winner, sentences, share);
    }

    /// <summary>Improves a grammar, after repairing it for any sentences that it does not accept.</summary>
    public RuleSet Improve(RuleSet grammar, Sentence[] sentences, long work)
    {
        _workLimit = scorer.Work + work;
        Brackets[] fitting = Fitting(sentences);
        Descent polish = DescentFor(sentences, new SearchStyle(fitting[^1], Scorer.FinalConcentration));
        RuleSet best = polish.Run(scorer.Repair(grammar, sentences, fitting[^1]), isThorough: true);
        double bestCost = scorer.CostOf(best);
        RuleSet current = best;
        for (int idle = 0; idle < Patience && !IsOver(); idle++)
        {
            var style = new SearchStyle(Pick(fitting), Pick(Concentrations));
            RuleSet kicked = DescentFor(sentences, style).Run(Kick(current, sentences, style), isThorough: false);
            kicked = polish.Run(kicked, isThorough: false);
            double cost = scorer.CostOf(kicked);
            if (cost > bestCost + NearBest || Math.Abs(cost - bestCost) < Tolerance)
                continue;

            current = polish.Run(kicked, isThorough: true);
            cost = scorer.CostOf(current);
            if (cost < bestCost - Tolerance)
            {
                best = current;
                bestCost = cost;
                idle = 0;
            }
        }

        return best;
    }

    /// <summary>
    /// Learns from nothing again, for when no small change rids a grammar of its counterexamples. These now keep the
    /// runs from the merges that let them in.
    /// </summary>
    public RuleSet Restart(RuleSet stuck, Sentence[] sentences, long work)
    {
        long end = scorer.Work + work;
        List<RuleSet> found = [stuck];
        while (scorer.Work < end && found.Count <= MaxRuns && !effort.IsOver())
        {
            _workLimit = scorer.Work + (2 * work);
            found.Add(Run(sentences, _restarts++));
        }

        return found.MinBy(scorer.CostOf)!;
    }

    private RuleSet Run(Sentence[] sentences, int run)
    {
        Brackets[] fitting = Fitting(sentences);
        Brackets brackets = run < FirstBatches.Length ? fitting[0] : Pick(fitting);
        var style = new SearchStyle(brackets, Concentrations[run % Concentrations.Length]);
        bool byContext = random.Next(2) == 0;

        // A little noise in the order gives each run other sentences to start from.
        Sentence[] order = [.. sentences.OrderBy(sentence => sentence.Words.Length * (1 + random.NextDouble()))];
        RuleSet? grammar = null;
        int taken = 0;
        for (double tokens = FirstBatches[run % FirstBatches.Length]; taken < order.Length; tokens *= Growth)
        {
            int total = 0;
            int within = order.TakeWhile(sentence => (total += sentence.Words.Length) <= tokens).Count();
            taken = Math.Max(taken + 1, within);
            Sentence[] batch = [.. order.Take(taken).OrderBy(sentence => sentence.Words.Length)];
            grammar = grammar is null
                ? Bracketing.Of(batch, brackets, byContext)
                : scorer.Repair(grammar, batch, brackets);
            grammar = DescentFor(batch, style).Run(grammar, isThorough: false);
        }

        style = new SearchStyle(fitting[^1], Scorer.FinalConcentration);
        return DescentFor(sentences, style).Run(grammar!, isThorough: true);
    }

    /// <summary>Drops some rules or a symbol and repairs the rest, or else makes a move whatever it costs.</summary>
    private RuleSet Kick(RuleSet grammar, Sentence[] sentences, SearchStyle style)
    {
        DraftRule[] rules = Array.FindAll(grammar.Rules, rule => rule.Head != RuleSet.Root);
        DraftRule chosen = Pick(rules);
        switch (random.Next(6))
        {
            case 0:
                int symbol = chosen.Head;
                return Without(rule => rule.Head == symbol || rule.Body.Contains(symbol));
            case 1:
                int item = Pick(chosen.Body);
                return Without(rule => rule.Body.Contains(item));
            case 2:
                return Without(rule => random.NextDouble() * Math.Sqrt(rule.Count) < 0.5);
            case 3:
                return AnyOf(scorer.SpecializationsOf(grammar, sentences).All());
            case 4:
                IEnumerable<DraftRule> restructured = Pick([.. Restructurings.Of(grammar)]);
                return scorer.Repair(RuleSet.Untidied(restructured), sentences, style.Brackets);
            default:
                return AnyOf(new Generalizations(grammar, style.Brackets).All());
        }

        RuleSet Without(Func<DraftRule, bool> isDropped) => scorer.Repair(
            RuleSet.Untidied(grammar.Rules.Where(rule => rule.Head == RuleSet.Root || !isDropped(rule))),
            sentences,
            style.Brackets);

        RuleSet AnyOf(IEnumerable<List<DraftRule>> moves) => RuleSet.Of(Pick([.. moves, [.. grammar.Rules]]));
    }

    /// <summary>An oracle may have shown a sentence that some groups do not fit.</summary>
    private Brackets[] Fitting(Sentence[] sentences) =>
    [
        .. bracketings.Where(brackets => sentences.All(sentence => brackets.Fit(sentence.Words)))
            .DefaultIfEmpty(Brackets.None),
    ];

    private Descent DescentFor(Sentence[] sentences, SearchStyle style) => new(scorer, sentences, style, IsOver);

    private bool IsOver() => effort.IsOver() || scorer.Work > _workLimit;

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
