using System.Runtime.InteropServices;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>The phrases of a grammar's rules, and the evidence that two of them can stand for one another.</summary>
internal sealed class PhraseIndex
{
    /// <summary>Longer phrases are considered only where two rules differ in just them.</summary>
    private const int MaxPhraseLength = 7;

    /// <summary>Pairs are formed among this many of a context's phrases, the most frequent and shortest.</summary>
    private const int MaxPhrasesInContext = 8;

    /// <summary>Each rule is aligned with this many of its symbol's shortest rules.</summary>
    private const int MaxAlignments = 40;

    private readonly RuleSet _grammar;
    private readonly Brackets _brackets;
    private readonly Dictionary<int[], Phrase>.AlternateLookup<ReadOnlySpan<int>> _phrases =
        new Dictionary<int[], Phrase>(ItemsComparer.Instance).GetAlternateLookup<ReadOnlySpan<int>>();

    public PhraseIndex(RuleSet grammar, Brackets brackets)
    {
        _grammar = grammar;
        _brackets = brackets;
        foreach (DraftRule rule in grammar.Rules)
        {
            for (int start = 0; start < rule.Body.Length; start++)
                AddPhrasesFrom(rule, start);
        }

        // A symbol can stand where the whole of one of its rules does.
        foreach (int symbol in grammar.Symbols)
            this[[symbol]].Contexts.Add((Reduction.EdgeOf(symbol), Reduction.EdgeOf(symbol)));
    }

    public IEnumerable<Phrase> Phrases => _phrases.Dictionary.Values;

    public Phrase this[ReadOnlySpan<int> items]
    {
        get
        {
            if (_phrases.TryGetValue(items, out Phrase? phrase))
                return phrase;

            phrase = new Phrase([.. items], _phrases.Dictionary.Count);
            _phrases.Dictionary.Add(phrase.Items, phrase);
            return phrase;
        }
    }

    /// <summary>Pairs that are all that two rules differ in, those with the most in common first.</summary>
    public IEnumerable<(Phrase, Phrase)> AlignedPairs()
    {
        Dictionary<(Phrase, Phrase), double> evidence = [];
        foreach (IGrouping<int, DraftRule> own in _grammar.RulesOf)
        {
            int[][] bodies = [.. own.Select(rule => rule.Body).OrderBy(body => body.Length)];
            for (int longer = 1; longer < bodies.Length; longer++)
            {
                for (int shorter = 0; shorter < Math.Min(longer, MaxAlignments); shorter++)
                    Align(bodies[shorter], bodies[longer], evidence);
            }
        }

        return Ranked(evidence);
    }

    /// <summary>Pairs that have the same neighbours on both sides, those that most often do first.</summary>
    public IEnumerable<(Phrase, Phrase)> SimilarPairs()
    {
        Dictionary<(Phrase, Phrase), double> evidence = [];
        var contexts = Phrases
            .Where(phrase => phrase.Contexts.Count > 1)
            .SelectMany(phrase => phrase.Contexts.CountBy(context => context), (phrase, seen) => (phrase, seen))
            .GroupBy(entry => entry.seen.Key, entry => (Phrase: entry.phrase, Count: entry.seen.Value));
        foreach (var context in contexts)
        {
            var fillers = context
                .OrderByDescending(filler => (double)filler.Count / filler.Phrase.Items.Length)
                .Take(MaxPhrasesInContext)
                .ToArray();
            for (int one = 0; one < fillers.Length; one++)
            {
                foreach (var (other, count) in fillers.AsSpan(0, one))
                    Support(fillers[one].Phrase, other, Math.Sqrt(Math.Min(count, fillers[one].Count)), evidence);
            }
        }

        return Ranked(evidence);
    }

    /// <summary>
    /// A phrase, and the same twice over with at most one item between. The most frequent come first.
    /// </summary>
    public IEnumerable<(Phrase, Phrase)> RepeatedPairs()
    {
        Dictionary<(Phrase, Phrase), double> evidence = [];
        foreach (Phrase phrase in Phrases.Where(phrase => phrase.Items.Length > 1).ToArray())
        {
            ReadOnlySpan<int> half = phrase.Items.AsSpan(0, phrase.Items.Length / 2);
            if (phrase.Items.AsSpan().EndsWith(half) && _brackets.IsBalanced(half))
                Support(this[half], phrase, phrase.Contexts.Count, evidence);
        }

        return Ranked(evidence);
    }

    private static IEnumerable<(Phrase, Phrase)> Ranked(Dictionary<(Phrase, Phrase), double> evidence) =>
        evidence.OrderByDescending(entry => entry.Value).Select(entry => entry.Key);

    /// <summary>Adds to the evidence for a pair, which has the shorter phrase first.</summary>
    private static void Support(Phrase one, Phrase other, double weight, Dictionary<(Phrase, Phrase), double> evidence)
    {
        bool isInOrder = (one.Items.Length, one.Index).CompareTo((other.Items.Length, other.Index)) < 0;
        CollectionsMarshal.GetValueRefOrAddDefault(evidence, isInOrder ? (one, other) : (other, one), out _) += weight;
    }

    private void AddPhrasesFrom(DraftRule rule, int start)
    {
        int edge = Reduction.EdgeOf(rule.Head);
        int[] body = rule.Body;
        int depth = 0;
        for (int end = start + 1; end <= body.Length && end - start <= MaxPhraseLength && depth >= 0; end++)
        {
            depth = _brackets.DepthAfter(depth, body[end - 1]);
            if (depth != 0)
                continue;

            int left = start > 0 ? body[start - 1] : edge;
            int right = end < body.Length ? body[end] : edge;
            this[body.AsSpan(start..end)].Contexts.Add((left, right));
        }
    }

    private void Align(int[] shorter, int[] longer, Dictionary<(Phrase, Phrase), double> evidence)
    {
        int prefix = shorter.AsSpan().CommonPrefixLength(longer);
        int suffix = 0;
        while (suffix < shorter.Length && shorter[^(suffix + 1)] == longer[^(suffix + 1)])
            suffix++;

        // No phrase is empty, so an insertion takes in what is on its left, and again what is on its right.
        if (prefix + suffix < shorter.Length)
        {
            Widen(prefix, suffix);
            return;
        }

        if (prefix > 0)
            Widen(prefix - 1, shorter.Length - prefix);
        if (suffix > 0)
            Widen(shorter.Length - suffix, suffix - 1);

        void Widen(int before, int after)
        {
            while (before + after > 0 && !_brackets.IsBalanced(shorter.AsSpan(before..^after)))
            {
                if (before > 0 && (after == 0 || ClosesOuterGroup(shorter.AsSpan(before..^after))))
                    before--;
                else
                    after--;
            }

            ReadOnlySpan<int> other = longer.AsSpan(before..^after);
            if (before + after > 0 && _brackets.IsBalanced(other))
            {
                double weight = (before + after + 1.0) / Math.Sqrt(other.Length);
                Support(this[shorter.AsSpan(before..^after)], this[other], weight, evidence);
            }
        }
    }

    private bool ClosesOuterGroup(ReadOnlySpan<int> items)
    {
        int depth = 0;
        for (int index = 0; index < items.Length && depth >= 0; index++)
            depth = _brackets.DepthAfter(depth, items[index]);
        return depth < 0;
    }
}
