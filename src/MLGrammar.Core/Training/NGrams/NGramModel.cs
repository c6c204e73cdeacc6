using MLGrammar.Model;

namespace MLGrammar.Training.NGrams;

/// <summary>A smoothed n-gram model, under which every string of its words is possible. Immutable.</summary>
/// <remarks>
/// In a context it either takes a word that was seen there, by its discounted count, or forgets the context's first
/// word. What is forgotten stays so, which makes it a sparse probabilistic automaton with empty moves: the
/// non-emitting Markov model of Ristad and Thomas (1997), here with <see cref="KneserNey"/>'s weights.
/// </remarks>
internal sealed class NGramModel
{
    private const int Empty = NGramCounts.Empty;

    private readonly NGramCounts _runs;

    /// <summary>For each run, the probability that its prefix takes its last word without backing off.</summary>
    private readonly double[] _take;

    /// <summary>For each run, the probability of backing off from it; zero if it is no context, or empty.</summary>
    private readonly double[] _backOff;

    /// <summary>For each run, its longest suffix that is a context.</summary>
    private readonly int[] _context;

    /// <summary>The probability that the empty context keeps for words that the corpus lacks.</summary>
    private readonly double _unseen;

    /// <param name="runs">Counts of at least the order.</param>
    /// <param name="order">The most words in a run: one more than in a context.</param>
    /// <param name="discountScale">Multiplies the estimated discounts; above zero and at most one.</param>
    /// <param name="unseenShare">The share of the single words' discounts that is kept for unseen words.</param>
    public NGramModel(NGramCounts runs, int order, double discountScale = 1, double unseenShare = 0)
    {
        _runs = runs;
        Order = order;
        _take = new double[runs.RunsUpTo(order)];
        _backOff = new double[_take.Length];
        _context = new int[_take.Length];
        Discount(new KneserNey(runs, order), discountScale);

        // The empty context has nothing to back off to, so all words share what it gives up.
        _unseen = unseenShare * _backOff[Empty];
        double evenShare = (_backOff[Empty] - _unseen) / (runs.WordCount + 1);
        _backOff[Empty] = 0;
        for (int run = 1; run < runs.RunsUpTo(1); run++)
            _take[run] += evenShare;

        for (int run = 1; run < _context.Length; run++)
            _context[run] = _backOff[run] > 0 ? run : _context[runs[run].Suffix];
    }

    public int Order { get; }

    /// <summary>The natural logarithm of a sentence's probability, given that it is not empty.</summary>
    public double LogProbability(ReadOnlySpan<int> words)
    {
        double[] surprisals = new double[words.Length + 1];
        Surprisals(words, surprisals);
        return -surprisals.Sum();
    }

    /// <summary>Writes −ln P(word | the words before it) for each word, and then for the end.</summary>
    public void Surprisals(ReadOnlySpan<int> words, Span<double> surprisals)
    {
        // The model is in the longest context or one of its suffixes, so a length names each possibility.
        Span<double> chances = stackalloc double[Order];
        int context = _context[_runs.Start];
        chances[_runs[context].Length] = 1;
        for (int position = 0; position <= words.Length; position++)
        {
            int word = position < words.Length ? words[position] : NGramCounts.Boundary;
            surprisals[position] = -Math.Log(Step(ref context, word, chances));
        }

        surprisals[0] += Math.Log(1 - EndProbability(_context[_runs.Start]));
    }

    /// <summary>The same distribution as a tight right-linear grammar, with a hidden symbol for each context.</summary>
    /// <remarks>
    /// No rule is empty, so a symbol stands for its context given that another word follows. With c(h) the probability
    /// of that, the step from h to g has the rules h → word g, weighted by c(g) / c(h), and h → word, weighted by
    /// (1 − c(g)) / c(h).
    /// </remarks>
    /// <param name="words">The corpus's words.</param>
    /// <param name="unseen">Entries for unseen words, with shares that sum to one, if any weight was kept.</param>
    public GrammarData ToGrammar(IReadOnlyList<string> words, IEnumerable<(string Word, double Share)> unseen)
    {
        var builder = new GrammarDataBuilder();
        Symbol start = builder.AddSymbol("S");
        Dictionary<int, Symbol> symbols = [];
        foreach (int context in Enumerable.Range(0, _context.Length).Where(run => _context[run] == run))
            symbols[context] = builder.AddSymbol($"Q{symbols.Count}", labels: []);

        double[] goesOn = ProbabilitiesOfGoingOn();
        builder.AddRule(start, [symbols[_context[_runs.Start]]], 1);
        for (int run = 1; run < _take.Length; run++)
        {
            NGram gram = _runs[run];
            if (gram.Word != NGramCounts.Boundary)
                AddStep(gram.Prefix, words[gram.Word], _context[run], _take[run]);
            if (_context[run] == run)
            {
                int shorter = _context[gram.Suffix];
                builder.AddRule(symbols[run], [symbols[shorter]], _backOff[run] * goesOn[shorter] / goesOn[run]);
            }
        }

        foreach (var (word, share) in unseen)
            AddStep(Empty, word, Empty, _unseen * share);
        return builder.Build(start);

        void AddStep(int from, string word, int to, double probability)
        {
            builder.AddRule(symbols[from], [word, symbols[to]], probability * goesOn[to] / goesOn[from]);
            builder.AddRule(symbols[from], [word], probability * EndProbability(to) / goesOn[from]);
        }
    }

    private void Discount(KneserNey smoothing, double scale)
    {
        double[] totals = new double[_take.Length];
        for (int run = 1; run < _take.Length; run++)
            totals[_runs[run].Prefix] += smoothing.CountOf(run);

        for (int run = 1; run < _take.Length; run++)
        {
            int context = _runs[run].Prefix;
            double discount = scale * smoothing.DiscountOf(run);
            _take[run] = (smoothing.CountOf(run) - discount) / totals[context];
            _backOff[context] += discount / totals[context];
        }
    }

    /// <summary>
    /// Reads a word, updates the chance of each length of context, and returns the word's probability.
    /// </summary>
    private double Step(ref int context, int word, Span<double> chances)
    {
        Span<double> next = stackalloc double[Order];
        int longest = NGramCounts.Missing;
        double chance = 0;
        double total = 0;
        for (int from = context; from != NGramCounts.Missing; from = _runs[from].Suffix)
        {
            chance += chances[_runs[from].Length];
            int run = _runs.Find(from, word);
            if (run != NGramCounts.Missing)
            {
                longest = Math.Max(longest, _context[run]);
                next[_runs[_context[run]].Length] += chance * _take[run];
                total += chance * _take[run];
            }

            chance *= _backOff[from];
        }

        context = longest;
        for (int length = 0; length < Order; length++)
            chances[length] = next[length] / total;
        return total;
    }

    private double EndProbability(int context)
    {
        int run = _runs.Find(context, NGramCounts.Boundary);
        double own = run == NGramCounts.Missing ? 0 : _take[run];
        return context == Empty ? own : own + (_backOff[context] * EndProbability(_context[_runs[context].Suffix]));
    }

    /// <summary>For each context, one less its probability of ending, summed so that no digits cancel.</summary>
    private double[] ProbabilitiesOfGoingOn()
    {
        double[] goesOn = new double[_take.Length];
        goesOn[Empty] = _unseen;
        for (int run = 1; run < _take.Length; run++)
        {
            if (_runs[run].Word != NGramCounts.Boundary)
                goesOn[_runs[run].Prefix] += _take[run];
        }

        for (int run = 1; run < _take.Length; run++)
            goesOn[run] += _backOff[run] * goesOn[_context[_runs[run].Suffix]];
        return goesOn;
    }
}
