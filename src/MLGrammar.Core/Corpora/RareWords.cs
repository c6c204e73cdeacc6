using MLGrammar.Model;

namespace MLGrammar.Corpora;

/// <summary>
/// Pools rare words into classes for training. Afterwards half of their weight goes back to the words themselves, and
/// half stays with the classes for words never seen, so the grammar remains a distribution.
/// </summary>
internal sealed class RareWords
{
    private const int MinClassSize = 20;
    private const double ShareOfUnseen = 0.5;

    private readonly Corpus _original;
    private readonly int[] _mapping;

    /// <param name="corpus">The training data.</param>
    /// <param name="threshold">A word seen fewer times than this is rare.</param>
    public RareWords(Corpus corpus, int threshold)
    {
        _original = corpus;
        double[] sightings = corpus.SumByWord(example => example.Occurrences);
        string[] names = [.. corpus.Words];
        List<int> pending = [.. Enumerable.Range(0, names.Length).Where(word => sightings[word] < threshold && !WordClasses.IsClass(names[word]))];
        Count = pending.Count;

        // Each class that is big enough takes its words, narrowest first. The widest keeps one word at least, to meet any shape.
        int[] last = [.. pending.TakeLast(1)];
        pending.RemoveAll(last.Contains);
        for (int level = 0; level < WordClasses.Levels - 1; level++)
        {
            ILookup<string, int> classes = pending.ToLookup(word => WordClasses.Name(corpus.Words[word], level));
            pending = [.. classes.Where(members => members.Count() < MinClassSize).SelectMany(members => members)];
            foreach (var (word, name) in classes.SelectMany(members => members, (members, word) => (word, members.Key)))
                names[word] = name;
        }

        foreach (int word in pending.Concat(last))
            names[word] = WordClasses.Any;
        var pooled = new Vocabulary();
        _mapping = Array.ConvertAll(names, name => pooled.Intern(name));
        Pooled = Count == 0 ? corpus : corpus.Translate(pooled, _mapping);
    }

    /// <summary>The number of rare words.</summary>
    public int Count { get; }

    /// <summary>The corpus with classes in place of rare words.</summary>
    public Corpus Pooled { get; }

    /// <summary>The log-likelihood of the corpus under the restored grammar, less that of the pooled corpus under the pooled one.</summary>
    public double RestorationLogLikelihood()
    {
        double[] weights = _original.SumByWord(example => example.Weight);
        return Shares().SelectMany(members => members)
            .Sum(member => _original.Vocabulary.IndexOf(member.Word) is >= 0 and var word ? weights[word] * Math.Log(member.Share) : 0);
    }

    /// <summary>Gives the rare words their own rules in a grammar that was trained on <see cref="Pooled"/>, and has words only first in a rule.</summary>
    public Grammar Restore(Grammar grammar)
    {
        if (Count == 0)
            return grammar;
        ILookup<string, (string Word, double Share)> shares = Shares();
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, symbol.States, symbol.Labels))];
        for (int rule = 0; rule < grammar.Table.RuleCount; rule++)
        {
            RuleItem[] body = Array.ConvertAll(grammar.Table.Body(rule).ToArray(), item => item < 0 ? new RuleItem(grammar.Words[~item]) : new RuleItem(symbols[item]));
            double[] weights = grammar.Weights[grammar.Table.WeightRange(rule)];
            foreach (var (first, share) in body[0].Word is { } pooled ? shares[pooled].Select(member => (new RuleItem(member.Word), member.Share)) : [(body[0], 1)])
                builder.AddRule(symbols[grammar.Table.Head(rule).Index], [first, .. body.AsSpan(1)], Array.ConvertAll(weights, weight => weight * share));
        }

        return builder.Build(symbols[grammar.Start.Index]);
    }

    /// <summary>For each pooled word, the words that it stands for, itself among them, with shares that sum to one.</summary>
    private ILookup<string, (string Word, double Share)> Shares()
    {
        double[] weights = _original.SumByWord(example => example.Weight), pooled = Pooled.SumByWord(example => example.Weight);
        double[] kept = [.. pooled.Select(_ => 1.0)];
        var shares = new List<(int Entry, string Word, double Share)>();
        foreach (var (word, entry) in _mapping.Index().Where(pair => _original.Words[pair.Index] != Pooled.Words[pair.Item]))
        {
            shares.Add((entry, _original.Words[word], (1 - ShareOfUnseen) * weights[word] / pooled[entry]));
            kept[entry] -= shares[^1].Share;
        }

        return kept.Select((share, entry) => (Entry: entry, Word: Pooled.Words[entry], Share: share)).Concat(shares)
            .ToLookup(member => Pooled.Words[member.Entry], member => (member.Word, member.Share));
    }
}
