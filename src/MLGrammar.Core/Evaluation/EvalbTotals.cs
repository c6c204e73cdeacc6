using MLGrammar.Evaluation;

namespace MLGrammar;

/// <summary>
/// One block of EVALB's summary. All but the counts of sentences are over the valid ones. Shares run from 0 to 1, and
/// are 0 of nothing.
/// </summary>
public sealed class EvalbTotals
{
    private readonly EvalbSentence[] _all;
    private readonly EvalbSentence[] _valid;

    internal EvalbTotals(IEnumerable<EvalbSentence> sentences)
    {
        _all = [.. sentences];
        _valid = Array.FindAll(_all, sentence => sentence.Status == EvalbStatus.Valid);
    }

    /// <summary>Gets the number of lines.</summary>
    public int Sentences => _all.Length;

    /// <summary>Gets how many sentences were dropped because their words differ after the deletions.</summary>
    public int Errors => _all.Count(sentence => sentence.Status == EvalbStatus.Error);

    /// <summary>Gets how many were dropped because they have no parse.</summary>
    public int Skipped => _all.Count(sentence => sentence.Status == EvalbStatus.Skipped);

    /// <summary>Gets how many were scored.</summary>
    public int Valid => _valid.Length;

    /// <summary>Gets the counts of brackets.</summary>
    public BracketScore Brackets =>
        _valid.Aggregate(default(BracketScore), (sum, sentence) => sum.Plus(sentence.Brackets));

    /// <summary>Gets the number of proposed brackets that cross a gold one.</summary>
    public int Crossing => _valid.Sum(sentence => sentence.Crossing);

    /// <summary>Gets the number of words scored.</summary>
    public int Words => _valid.Sum(sentence => sentence.Words);

    /// <summary>Gets how many of them have the gold tag.</summary>
    public int RightTags => _valid.Sum(sentence => sentence.RightTags);

    /// <summary>Gets the share of sentences whose brackets all match.</summary>
    public double CompleteMatch => Share(sentence => sentence.Brackets.F1 == 1);

    /// <summary>Gets the share of sentences with no crossing bracket.</summary>
    public double NoCrossing => Share(sentence => sentence.Crossing == 0);

    /// <summary>Gets the share of sentences with at most two.</summary>
    public double TwoOrLessCrossing => Share(sentence => sentence.Crossing <= 2);

    private double Share(Func<EvalbSentence, bool> holds) => (double)_valid.Count(holds) / Math.Max(1, Valid);
}
