using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Formats.Searching;

namespace MLGrammar.Comino.Formats.Refining;

/// <summary>Corrects a grammar with an oracle, in turns of testing and searching.</summary>
/// <remarks>
/// The search asks nothing, so few queries are needed. What the oracle refuses becomes a counterexample, which a
/// grammar pays for accepting. What it accepts joins the examples, so that no grammar gets by with refusing too much.
/// </remarks>
internal sealed class Refinement(
    SentenceOracle oracle, GrammarSearch search, Scorer scorer, Brackets brackets, Effort effort, Random random)
{
    private const int MaxRounds = 16;

    /// <summary>So many times, a grammar that passes its tests is tried for what it wrongly refuses.</summary>
    private const int MaxWidenings = 3;

    /// <summary>Testing stops at this many failures, since they mostly have the same few causes.</summary>
    private const int MaxFailures = 12;

    /// <summary>
    /// So many random sentences follow those that cover the rules. They find what goes wrong deeper down.
    /// </summary>
    private const int RandomTests = 200;
    private const int MaxRandomChoices = 30;

    /// <summary>The most variants to ask about in one widening, the shortest first.</summary>
    private const int MaxVariants = 400;

    /// <summary>The most valid sentences that one round adds to the examples.</summary>
    private const int MaxAdded = 60;

    /// <summary>A counterexample costs this many nats more in each round: about as much as a short rule.</summary>
    private const double PenaltyStep = 10;

    /// <summary>A generalisation is tested if it costs at most so many nats more than the grammar.</summary>
    private const double MaxBoldness = 30;

    /// <summary>The work of each round's search.</summary>
    private const long RoundWork = GrammarSearch.FullWork / 8;

    /// <summary>No round starts after this much work in all, the first search's included.</summary>
    private const long MaxWork = 3 * GrammarSearch.FullWork;

    private readonly Dictionary<int[], Sentence> _sentences = new(ItemsComparer.Instance);

    /// <summary>Whether the grammar that <see cref="Run"/> returned passed all its tests.</summary>
    public bool HasPassed { get; private set; }

    private Sentence[] Sentences => [.. _sentences.Values.OrderBy(sentence => sentence.Words.Length)];

    /// <summary>Returns the last grammar that passed, or else the last of all.</summary>
    public RuleSet Run(RuleSet grammar, IEnumerable<Sentence> examples)
    {
        foreach (Sentence example in examples)
            _sentences.Add(example.Words, example);

        RuleSet? passed = null;
        int widenings = 0;
        for (int round = 1; round <= MaxRounds && scorer.Work < MaxWork; round++)
        {
            effort.Report("testing with the oracle", 0.5 + (0.5 * round / MaxRounds));
            scorer.Penalty = PenaltyStep * round;
            bool passes = Test(grammar);
            if (oracle.IsSpent)
                break;
            if (passes)
            {
                passed = grammar;
                if (widenings++ == MaxWidenings || Widen(grammar) is not { } wider)
                    break;
                grammar = wider;
            }

            grammar = search.Improve(grammar, Sentences, RoundWork);
            if (round > 1 && scorer.PenaltyOf(grammar, limit: 0) > 0)
                grammar = search.Restart(grammar, Sentences, RoundWork);
        }

        HasPassed = passed is not null;
        return passed ?? grammar;
    }

    private static IEnumerable<int[]> ShortestFirst(IEnumerable<int[]> sentences) =>
        sentences.Where(words => words.Length > 0).Distinct(ItemsComparer.Instance).OrderBy(words => words.Length);

    private bool Test(RuleSet grammar)
    {
        var tests = new TestSentences(grammar);
        IEnumerable<int[]> drawn = Enumerable.Range(0, RandomTests)
            .Select(index => tests.Draw(random, choices: 3 + (index * MaxRandomChoices / RandomTests)));
        List<int[]> valid = [];

        // More counterexamples would only slow the search down while it still accepts those that it has.
        int failures = (int)(scorer.PenaltyOf(grammar) / scorer.Penalty);
        foreach (int[] sentence in ShortestFirst(tests.Covering()).Concat(ShortestFirst(drawn)))
        {
            if (failures >= MaxFailures)
                break;

            bool isNew = !oracle.HasAnswered(sentence);
            bool? isValid = Ask(sentence, isExpected: true);
            if (isValid == true)
                valid.Add(sentence);
            if (isValid == false && isNew)
                failures++;
        }

        // The tests of a grammar that passes would only confirm its habits, such as a list of a fixed length.
        bool passes = scorer.PenaltyOf(grammar) == 0;
        if (!passes)
            Add(valid);
        return passes;
    }

    /// <summary>
    /// Makes the generalisations that the oracle bears out, and adds valid variants. Null if none is found.
    /// </summary>
    private RuleSet? Widen(RuleSet grammar)
    {
        int known = _sentences.Count;
        while (!oracle.IsSpent && Generalize(grammar) is { } wider)
            grammar = wider;

        var trie = new RuleTrie(grammar);
        IEnumerable<int[]> variants = ShortestFirst(new TestSentences(grammar).Variants(brackets))
            .Where(sentence => oracle.MayAccept(sentence) && !scorer.Parser.Accepts(trie, sentence))
            .Take(MaxVariants);
        Add([.. variants.Where(sentence => oracle.Ask(sentence, isExpected: false) == true)]);
        return _sentences.Count > known ? grammar : null;
    }

    /// <summary>The cheapest generalisation that adds sentences, of which those tested are all valid.</summary>
    private RuleSet? Generalize(RuleSet grammar)
    {
        var trie = new RuleTrie(grammar);
        double limit = LengthOf(grammar) + MaxBoldness;
        IEnumerable<RuleSet> candidates = new Generalizations(grammar, brackets).All().Select(RuleSet.Of)
            .Where(candidate => LengthOf(candidate) < limit)
            .DistinctBy(LengthOf)
            .OrderBy(LengthOf)
            .TakeWhile(_ => !oracle.IsSpent);
        foreach (RuleSet candidate in candidates.Where(candidate => scorer.PenaltyOf(candidate, limit: 0) == 0))
        {
            int[][] added =
            [
                .. ShortestFirst(new TestSentences(candidate).Covering())
                    .Where(sentence => !scorer.Parser.Accepts(trie, sentence)),
            ];
            if (added.Length > 0 && added.All(sentence => Ask(sentence, isExpected: false) == true))
            {
                Add(added);
                return scorer.Repair(candidate, Sentences, brackets).Renumbered();
            }
        }

        return null;
    }

    private double LengthOf(RuleSet grammar) => scorer.LengthOf(grammar, Scorer.FinalConcentration).Total;

    private bool? Ask(int[] sentence, bool isExpected)
    {
        if (_sentences.ContainsKey(sentence))
            return true;

        bool? isValid = oracle.Ask(sentence, isExpected);
        if (isValid == false && !scorer.Counterexamples.Contains(sentence, ItemsComparer.Instance))
            scorer.Counterexamples.Add(sentence);
        return isValid;
    }

    private void Add(IEnumerable<int[]> valid)
    {
        int[][] added = [.. valid.Where(words => !_sentences.ContainsKey(words)).Distinct(ItemsComparer.Instance)];
        random.Shuffle(added);
        foreach (int[] words in added.Take(MaxAdded))
            _sentences.Add(words, new Sentence(words, Count: 1));
    }
}
