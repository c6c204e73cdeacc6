using MLGrammar.Evaluation;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>
/// The scores of EVALB (Sekine and Collins), for comparison with published figures. Unlike <see cref="BracketEvaluator"/>, it
/// drops a sentence that has no parse, or in which the two trees disagree on what is punctuation.
/// </summary>
public sealed class EvalbReport
{
    private static readonly string Bar = new('=', 76);

    private readonly List<EvalbSentence> _sentences;

    private EvalbReport(List<EvalbSentence> sentences, int cutoffLength) =>
        (_sentences, CutoffLength, All, WithinCutoff) = (sentences, cutoffLength, new(sentences), new(sentences.Where(sentence => sentence.Length <= cutoffLength)));

    /// <summary>Gets the totals over all sentences.</summary>
    public EvalbTotals All { get; }

    /// <summary>Gets the parameter CUTOFF_LEN.</summary>
    public int CutoffLength { get; }

    /// <summary>Gets the totals over the sentences of at most that length.</summary>
    public EvalbTotals WithinCutoff { get; }

    /// <summary>Scores two files with a sentence on each line, under the settings of a .prm file.</summary>
    /// <exception cref="InputFormatException">A file is malformed, one is longer than the other, or there are more errors than MAX_ERROR allows.</exception>
    public static EvalbReport Score(TextInput gold, TextInput test, TextInput parameters)
    {
        var settings = new EvalbParameters(parameters);
        return new(new EvalbScorer(settings).Score(gold, test), settings.CutoffLength);
    }

    /// <summary>Writes the table and summary in EVALB's layout, for the scripts that read it.</summary>
    public override string ToString() => string.Join('\n', [
        "  Sent.                        Matched  Bracket   Cross        Correct Tag",
        " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
        Bar,
        .. _sentences.Select((row, index) => Invariant($"{index + 1,4}  {row.Length,3}    {(int)row.Status}  {Recall(row.Brackets),6:F2} {Precision(row.Brackets),6:F2}   ")
            + Invariant($"{row.Brackets.Matched,3}    {row.Brackets.Gold,3}  {row.Brackets.Proposed,3}    {row.Crossing,3}   {row.Words,4}  {row.RightTags,4}   {Percent(row.RightTags, row.Words),6:F2}")),
        Bar,
        Invariant($"                {Recall(All.Brackets),6:F2} {Precision(All.Brackets),6:F2} {All.Brackets.Matched,6} {All.Brackets.Gold,5} {All.Brackets.Proposed,5}  ")
            + Invariant($"{All.Crossing,5}  {All.Words,5} {All.RightTags,5}   {Percent(All.RightTags, All.Words),6:F2}"),
        "=== Summary ===",
        Summary("All", All),
        Summary(Invariant($"len<={CutoffLength}"), WithinCutoff)]);

    private static double Percent(long part, long whole) => 100.0 * part / Math.Max(1, whole);

    private static double Recall(BracketScore score) => Percent(score.Matched, score.Gold);

    private static double Precision(BracketScore score) => Percent(score.Matched, score.Proposed);

    private static string Summary(string title, EvalbTotals totals) => Invariant($"""

        -- {title} --
        Number of sentence        = {totals.Sentences,6}
        Number of Error sentence  = {totals.Errors,6}
        Number of Skip  sentence  = {totals.Skipped,6}
        Number of Valid sentence  = {totals.Valid,6}
        Bracketing Recall         = {Recall(totals.Brackets),6:F2}
        Bracketing Precision      = {Precision(totals.Brackets),6:F2}
        Bracketing FMeasure       = {Percent(2 * totals.Brackets.Matched, totals.Brackets.Gold + totals.Brackets.Proposed),6:F2}
        Complete match            = {100 * totals.CompleteMatch,6:F2}
        Average crossing          = {(double)totals.Crossing / Math.Max(1, totals.Valid),6:F2}
        No crossing               = {100 * totals.NoCrossing,6:F2}
        2 or less crossing        = {100 * totals.TwoOrLessCrossing,6:F2}
        Tagging accuracy          = {Percent(totals.RightTags, totals.Words),6:F2}
        """);
}
