using MLGrammar.Model;

namespace MLGrammar.Corpora;

/// <summary>Pools rare words into classes for training, and gives them their own rules afterwards.</summary>
/// <remarks>
/// Half of the rare words' weight goes back to the words themselves, in proportion to their weights in the corpus.
/// The other half stays with the classes for words never seen, so the grammar remains a distribution.
/// </remarks>
internal sealed class RareWords
{
    /// <summary>A class with fewer words gives way to a wider one, which says less but has more data.</summary>
    private const int MinClassSize = 20;

    /// <summary>The share of the rare words' weight that their class keeps for unseen words.</summary>
    private const double ShareOfUnseen = 0.5;

    /// <summary>For each word of the original corpus, its index in the pooled one.</summary>
    private readonly int[] _pooledIndices;

    /// <param name="corpus">The training data.</param>
    /// <param name="threshold">A word seen fewer times than this is rare.</param>
    public RareWords(Corpus corpus, int threshold)
    {
        int[] rare = FindRare(corpus, threshold);
        string[] pooledNames = NameByClass(corpus.Words, rare);
        var pooledWords = new Vocabulary();

        Original = corpus;
        _pooledIndices = Array.ConvertAll(pooledNames, name => pooledWords.Intern(name));
        Count = rare.Length;
        Pooled = Count == 0 ? corpus : corpus.Translate(pooledWords, _pooledIndices);
    }

    /// <summary>The number of rare words.</summary>
    public int Count { get; }

    /// <summary>The corpus as it was given.</summary>
    public Corpus Original { get; }

    /// <summary>The corpus with classes in place of rare words.</summary>
    public Corpus Pooled { get; }

    /// <summary>
    /// The log-likelihood of the corpus under the restored grammar, less that of the pooled corpus under the pooled
    /// one.
    /// </summary>
    public double RestorationLogLikelihood()
    {
        double[] weights = Original.SumByWord(example => example.Weight);
        double logLikelihood = 0;
        foreach (Member member in MembersByPooledWord().SelectMany(members => members))
        {
            int word = Original.Vocabulary.IndexOf(member.Word);
            if (word >= 0)
                logLikelihood += weights[word] * Math.Log(member.Share);
        }

        return logLikelihood;
    }

    /// <summary>
    /// Gives the rare words their own rules in a grammar that was trained on <see cref="Pooled"/>, and has words only
    /// first in a rule.
    /// </summary>
    public Grammar Restore(Grammar grammar)
    {
        if (Count == 0)
            return grammar;

        ILookup<string, Member> members = MembersByPooledWord();
        var builder = new GrammarBuilder();
        Symbol[] symbols =
            [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, symbol.States, symbol.Labels))];

        for (int rule = 0; rule < grammar.Table.RuleCount; rule++)
        {
            Symbol head = symbols[grammar.Table.Head(rule).Index];
            RuleItem[] body = CopyBody(grammar, rule, symbols);
            double[] weights = grammar.Weights[grammar.Table.WeightRange(rule)];
            if (body[0].Word is not { } pooledWord)
            {
                builder.AddRule(head, body, weights);
                continue;
            }

            foreach (Member member in members[pooledWord])
            {
                double[] memberWeights = Array.ConvertAll(weights, weight => weight * member.Share);
                builder.AddRule(head, [new RuleItem(member.Word), .. body.AsSpan(1)], memberWeights);
            }
        }

        return builder.Build(symbols[grammar.Start.Index]);
    }

    private static int[] FindRare(Corpus corpus, int threshold)
    {
        double[] counts = corpus.SumByWord(example => example.Occurrences);
        return
        [
            .. from word in Enumerable.Range(0, counts.Length)
               where counts[word] < threshold && !WordClasses.IsClass(corpus.Words[word])
               select word,
        ];
    }

    /// <summary>The words, with each rare one replaced by the narrowest of its classes that is big enough.</summary>
    private static string[] NameByClass(IReadOnlyList<string> words, int[] rare)
    {
        string[] names = [.. words];
        foreach (int word in rare)
            names[word] = WordClasses.Any;

        // The last rare word stays in the widest class, so that there is one for a new word of any shape.
        List<int> unplaced = [.. rare.SkipLast(1)];
        for (int level = 0; level < WordClasses.Levels - 1; level++)
        {
            ILookup<string, int> classes = unplaced.ToLookup(word => WordClasses.Name(words[word], level));
            unplaced.Clear();
            foreach (IGrouping<string, int> wordClass in classes)
            {
                if (wordClass.Count() < MinClassSize)
                {
                    unplaced.AddRange(wordClass);
                    continue;
                }

                foreach (int word in wordClass)
                    names[word] = wordClass.Key;
            }
        }

        return names;
    }

    /// <summary>
    /// A rule's body over the new grammar's symbols. The table has a word as the complement of its index.
    /// </summary>
    private static RuleItem[] CopyBody(Grammar grammar, int rule, Symbol[] symbols) => Array.ConvertAll(
        grammar.Table.Body(rule).ToArray(),
        item => item < 0 ? new RuleItem(grammar.Words[~item]) : new RuleItem(symbols[item]));

    /// <summary>
    /// For each pooled word, the words that it stands for, itself first, with shares that sum to one.
    /// </summary>
    private ILookup<string, Member> MembersByPooledWord()
    {
        double[] weights = Original.SumByWord(example => example.Weight);
        double[] pooledWeights = Pooled.SumByWord(example => example.Weight);
        double[] keptShares = [.. Enumerable.Repeat(1.0, pooledWeights.Length)];

        List<Member> rareMembers = [];
        foreach (var (word, pooled) in _pooledIndices.Index())
        {
            if (Original.Words[word] == Pooled.Words[pooled])
                continue;

            double share = (1 - ShareOfUnseen) * weights[word] / pooledWeights[pooled];
            rareMembers.Add(new Member(Pooled.Words[pooled], Original.Words[word], share));
            keptShares[pooled] -= share;
        }

        IEnumerable<Member> themselves =
            Pooled.Words.Select((word, index) => new Member(word, word, keptShares[index]));
        return themselves.Concat(rareMembers).ToLookup(member => member.PooledWord);
    }

    /// <summary>
    /// A word of the restored grammar, and its share of the weight of the pooled word that stood for it.
    /// </summary>
    private readonly record struct Member(string PooledWord, string Word, double Share);
}
