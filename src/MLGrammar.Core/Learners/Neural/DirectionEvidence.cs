using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Learners.Neural;

/// <summary>Tells from the endings of sentences' first and last words which way their phrases nest.</summary>
/// <remarks>
/// A language has its grammatical markers on a phrase's outer side, and nests phrases towards the other. A marker may
/// be a word or a suffix, and either way its last letters come from a small set. So phrases nest towards the edge of
/// the sentence whose endings are the more varied. Whole words miss the suffixes, so they serve only for a guess.
/// </remarks>
internal sealed class DirectionEvidence
{
    /// <summary>A smaller lean to the right, in nats, is no evidence.</summary>
    private const double MinRightLean = 0.2;

    /// <summary>A lean to the left must be larger, since case suffixes give one whichever way phrases nest.</summary>
    private const double MinLeftLean = 0.4;

    /// <summary>Whole words that lean less than this give no ground even for a guess.</summary>
    private const double MinWordLean = 0.2;

    private static readonly int[] EndingLengths = [2, 3, 4];

    private readonly double _wordLean;

    /// <param name="corpus">The sentences, with their rare words as they were written.</param>
    public DirectionEvidence(Corpus corpus)
    {
        var (firsts, lasts) = new SentenceWords(corpus).CountEdges();
        string?[] spellings = [.. corpus.Words.Select(Spelling)];
        Lean = EndingLengths.Average(LeanOfEndings);
        _wordLean = LeanOfEndings(int.MaxValue);

        double LeanOfEndings(int length) => Entropy(spellings, lasts, length) - Entropy(spellings, firsts, length);
    }

    /// <summary>The entropy of the last words' endings less that of the first words', in nats.</summary>
    public double Lean { get; }

    public bool IsClear => Lean is >= MinRightLean or <= -MinLeftLean;

    public bool AllowsGuess => Math.Abs(_wordLean) >= MinWordLean;

    public BranchingDirection Likelier =>
        (IsClear ? Lean : _wordLean) < 0 ? BranchingDirection.Left : BranchingDirection.Right;

    /// <summary>Decomposing gives the sounds of a syllable, where a script writes it as one character.</summary>
    /// <remarks>The name of a class of words spells none of them.</remarks>
    private static string? Spelling(string word) =>
        WordClasses.IsClass(word) ? null : Accents.Decompose(word.ToLowerInvariant());

    private static double Entropy(string?[] spellings, double[] counts, int length)
    {
        double[] endingCounts =
        [
            .. from word in spellings.Zip(counts, (spelling, count) => (Spelling: spelling, Count: count))
               where word.Spelling is not null && word.Count > 0
               group word.Count by word.Spelling![Math.Max(0, word.Spelling.Length - length)..] into ending
               select ending.Sum(),
        ];
        double total = endingCounts.Sum();
        return endingCounts.Sum(count => count / total * Math.Log(total / count));
    }
}
