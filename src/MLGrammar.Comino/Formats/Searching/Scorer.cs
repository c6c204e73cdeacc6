using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Searching;

/// <summary>Parses sentences with the search's grammars, and says what each grammar costs. Not thread-safe.</summary>
/// <param name="wordCount">How many words there are, beside any for white space.</param>
/// <param name="hasOracle">Whether the grammars will be tested.</param>
internal sealed class Scorer(int wordCount, bool hasOracle)
{
    /// <summary>Room for the words that white space may add.</summary>
    private const int SpaceWords = 3;

    /// <summary>The α of <see cref="CodeLength"/> by which finished grammars are compared.</summary>
    public const double FinalConcentration = 8;

    /// <summary>Making and pricing a grammar takes about as long for each item as so many steps of parsing.</summary>
    private const int WorkPerItem = 3;

    private readonly CodeLength _code = new(wordCount + SpaceWords, firstSpace: wordCount, isBold: hasOracle);
    private long _itemsPriced;

    public RepairingParser Parser { get; } = new();

    /// <summary>Sentences that an oracle refused.</summary>
    public List<int[]> Counterexamples { get; } = [];

    /// <summary>The nats that a grammar pays for each of those that it accepts.</summary>
    public double Penalty { get; set; }

    /// <summary>A measure of the time spent, which is the same on every machine.</summary>
    public long Work => Parser.Work + (WorkPerItem * _itemsPriced);

    public DescriptionLength LengthOf(RuleSet grammar, double concentration)
    {
        _itemsPriced += grammar.Size;
        return _code.Of(grammar, concentration);
    }

    /// <summary>
    /// The penalty for the counterexamples that a grammar accepts, counted only until it passes a limit.
    /// </summary>
    public double PenaltyOf(RuleSet grammar, double limit = double.PositiveInfinity)
    {
        if (Counterexamples.Count == 0)
            return 0;

        var trie = new RuleTrie(grammar);
        double penalty = 0;
        for (int index = Counterexamples.Count - 1; index >= 0 && penalty <= limit; index--)
            penalty += Parser.Accepts(trie, Counterexamples[index]) ? Penalty : 0;
        return penalty;
    }

    public double CostOf(RuleSet grammar) => LengthOf(grammar, FinalConcentration).Total + PenaltyOf(grammar);

    /// <summary>Counts the rules anew. Null if a sentence has no derivation.</summary>
    public RuleSet? Recount(RuleSet grammar, IEnumerable<Sentence> sentences, double rulePrice = 0)
    {
        RuleTrie trie = TrieOf(grammar, rulePrice);
        double[] counts = new double[grammar.Rules.Length];
        foreach (Sentence sentence in sentences)
        {
            if (Parser.Parse(trie, sentence.Words) is not { } uses)
                return null;

            foreach (Use use in uses.Where(use => use.Rule >= 0))
                counts[use.Rule] += sentence.Count;
        }

        return RuleSet.Of(Counted(grammar.Rules, counts));
    }

    /// <summary>Adds the cheapest rules that each sentence lacks, in turn, and counts the rules anew.</summary>
    public RuleSet Repair(RuleSet grammar, IEnumerable<Sentence> sentences, Brackets brackets) =>
        Repair(grammar, sentences, brackets, [.. grammar.Rules.Select(_ => 0.0)]);

    /// <summary>Does the same for further sentences, whose counts are added to those that the rules have.</summary>
    public RuleSet Extend(RuleSet grammar, IEnumerable<Sentence> sentences, Brackets brackets) =>
        Repair(grammar, sentences, brackets, [.. grammar.Rules.Select(rule => rule.Count)]);

    /// <summary>Parses sentences that the grammar accepts, to see which rules each place takes.</summary>
    public Specializations SpecializationsOf(RuleSet grammar, IEnumerable<Sentence> sentences)
    {
        RuleTrie trie = TrieOf(grammar);
        double[] counts = new double[grammar.Rules.Length];
        Dictionary<Slot, Dictionary<int, double>> fillers = [];
        foreach (Sentence sentence in sentences)
        {
            foreach (Use use in Parser.Parse(trie, sentence.Words)!.Where(use => use.Rule >= 0))
            {
                counts[use.Rule] += sentence.Count;
                if (use.Slot.Rule < 0)
                    continue;

                if (!fillers.TryGetValue(use.Slot, out Dictionary<int, double>? seen))
                    fillers[use.Slot] = seen = [];
                seen[use.Rule] = seen.GetValueOrDefault(use.Rule) + sentence.Count;
            }
        }

        return new Specializations(Counted(grammar.Rules, counts), fillers);
    }

    private static DraftRule[] Counted(IEnumerable<DraftRule> rules, IEnumerable<double> counts) =>
        [.. rules.Zip(counts, (rule, count) => rule with { Count = count })];

    private RuleSet Repair(RuleSet grammar, IEnumerable<Sentence> sentences, Brackets brackets, List<double> counts)
    {
        List<DraftRule> rules = [.. grammar.Rules];
        RuleTrie trie = TrieOf(grammar);
        foreach (Sentence sentence in sentences)
        {
            List<DraftRule> added = [];
            List<Use> uses = Parser.Parse(trie, sentence.Words) ?? Parser.Repair(trie, sentence.Words, brackets, added);
            counts.AddRange(added.Select(_ => 0.0));
            foreach (Use use in uses.Where(use => use.Rule >= 0))
                counts[use.Rule] += sentence.Count;

            if (added.Count > 0)
            {
                rules.AddRange(added.Select(rule => rule with { Count = 1 }));
                trie = TrieOf(RuleSet.Untidied(rules));
            }
        }

        return RuleSet.Of(Counted(rules, counts));
    }

    private RuleTrie TrieOf(RuleSet grammar, double rulePrice = 0)
    {
        _itemsPriced += 2 * grammar.Size;
        return new RuleTrie(grammar, rulePrice);
    }
}
