using MLGrammar.Grammars;
using static System.FormattableString;

namespace MLGrammar.Learning;

/// <summary>Leaves out the sentences that a learner cannot use, says so, and refuses a corpus with none left. Unless the learner streams, the corpus is brought into memory.</summary>
internal sealed class DataSelection(int maximumLength, bool streams = false)
{
    public List<string> Warnings { get; } = [];

    public Corpus Usable(Corpus corpus, string role)
    {
        if (corpus.Examples.Count == 0)
            throw new ArgumentException($"The {role} data has no sentences: every row is empty or has weight zero.");
        corpus = streams ? corpus : corpus.Resident();
        return Narrow(corpus, corpus.Where(example => example.Length <= maximumLength), role, $"more than {maximumLength} tokens");
    }

    public Corpus WithTrees(Corpus corpus, string role) => Narrow(corpus, corpus.Where(example => example.Tree is not null), role, "no tree");

    public Corpus Known(Corpus corpus, Vocabulary words, string role) => Narrow(corpus, corpus.Translate(words), role, "a word that the grammar lacks");

    /// <summary>The corpus in a grammar's own numbering of words.</summary>
    public Corpus Readable(Corpus corpus, Grammar grammar, string role)
    {
        Corpus known = Known(corpus, grammar.Table.Words, role);
        bool Fits(Example example) => grammar.Table.Plan.Fits(example.Length);
        Corpus fitting = known.Examples.All(Fits) ? known : known.Derive(known.Vocabulary, known.Examples.Where(Fits));
        return Narrow(known, fitting, role, $"a chart of more than {Limits.ChartEntries} entries");
    }

    public void Warn(double weight, string role, string fault)
    {
        if (weight > 0)
            Warnings.Add(Invariant($"Left out {weight:G6} of the {role} sentences, for having {fault}."));
    }

    private Corpus Narrow(Corpus all, Corpus kept, string role, string fault)
    {
        if (kept.Examples.Count == 0)
            throw new ArgumentException($"Every {role} sentence has {fault}.");
        Warn(kept.Examples.Count < all.Examples.Count ? all.Weight - kept.Weight : 0, role, fault);
        return kept;
    }
}
