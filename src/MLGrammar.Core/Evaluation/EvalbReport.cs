using MLGrammar.Evaluation;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>
/// The scores of EVALB (Sekine and Collins), for comparison with published figures. Unlike
/// <see cref="BracketEvaluator"/>, it drops a sentence that has no parse, or in which the two trees disagree on what is
/// punctuation.
/// </summary>
public sealed class EvalbReport
{
    private static readonly string Bar = new('=', 76);

    private readonly List<EvalbSentence> _sentences;

    private EvalbReport(List<EvalbSentence> sentences, int cutoffLength)
    {
        _sentences = sentences;
        CutoffLength = cutoffLength;
        All = new EvalbTotals(sentences);
        WithinCutoff = new EvalbTotals(sentences.Where(sentence => sentence.Length <= cutoffLength));
    }

    /// <summary>Gets the totals over all sentences.</summary>
    public EvalbTotals All { get; }

    /// <summary>Gets the parameter CUTOFF_LEN.</summary>
    public int CutoffLength { get; }

    /// <summary>Gets the totals over the sentences of at most that length.</summary>
    public EvalbTotals WithinCutoff { get; }

    /// <summary>Scores two files with a sentence on each line, under the settings of a .prm file.</summary>
    /// <exception cref="InputFormatException">
    /// A file is malformed, one is longer than the other, or there are more errors than MAX_ERROR allows.
    /// </exception>
    public static EvalbReport Score(TextInput gold, TextInput test, TextInput parameters)
    {
        var settings = new EvalbParameters(parameters);
        List<EvalbSentence> sentences = new EvalbScorer(settings).Score(gold, test);
        return new EvalbReport(sentences, settings.CutoffLength);
    }

    /// <summary>Writes the table and summary in EVALB's layout, for the scripts that read it.</summary>
    public override string ToString()
    {
        string[] lines =
        [
            "  Sent.                        Matched  Bracket   Cross        Correct Tag",
            " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
            Bar,
            .. _sentences.Select((sentence, index) => SentenceRow(index + 1, sentence)),
            Bar,
            TotalsRow(All),
            "=== Summary ===",
            Summary("All", All),
            Summary(Invariant($"len<={CutoffLength}"), WithinCutoff),
        ];
        return string.Join('\n', lines);
    }

    /// <summary>EVALB takes a share of nothing as 0, where <see cref="BracketScore"/> takes it as 1.</summary>
    private static double Percent(long part, long whole) => 100.0 * part / Math.Max(1, whole);

    private static double Recall(BracketScore score) => Percent(score.Matched, score.Gold);

    private static double Precision(BracketScore score) => Percent(score.Matched, score.Proposed);

    private static double FMeasure(BracketScore score) => Percent(2 * score.Matched, score.Gold + score.Proposed);

    private static string SentenceRow(int number, EvalbSentence row)
    {
        BracketScore brackets = row.Brackets;
        return Invariant($"{number,4}  {row.Length,3}    {(int)row.Status}  ")
            + Invariant($"{Recall(brackets),6:F2} {Precision(brackets),6:F2}   ")
            + Invariant($"{brackets.Matched,3}    {brackets.Gold,3}  {brackets.Proposed,3}    {row.Crossing,3}   ")
            + Invariant($"{row.Words,4}  {row.RightTags,4}   {Percent(row.RightTags, row.Words),6:F2}");
    }

    private static string TotalsRow(EvalbTotals totals)
    {
        BracketScore brackets = totals.Brackets;
        return Invariant($"                {Recall(brackets),6:F2} {Precision(brackets),6:F2} ")
            + Invariant($"{brackets.Matched,6} {brackets.Gold,5} {brackets.Proposed,5}  {totals.Crossing,5}  ")
            + Invariant($"{totals.Words,5} {totals.RightTags,5}   {Percent(totals.RightTags, totals.Words),6:F2}");
    }

    private static string Summary(string title, EvalbTotals totals) => Invariant($"""

        -- {title} --
        Number of sentence        = {totals.Sentences,6}
        Number of Error sentence  = {totals.Errors,6}
        Number of Skip  sentence  = {totals.Skipped,6}
        Number of Valid sentence  = {totals.Valid,6}
        Bracketing Recall         = {Recall(totals.Brackets),6:F2}
        Bracketing Precision      = {Precision(totals.Brackets),6:F2}
        Bracketing FMeasure       = {FMeasure(totals.Brackets),6:F2}
        Complete match            = {100 * totals.CompleteMatch,6:F2}
        Average crossing          = {(double)totals.Crossing / Math.Max(1, totals.Valid),6:F2}
        No crossing               = {100 * totals.NoCrossing,6:F2}
        2 or less crossing        = {100 * totals.TwoOrLessCrossing,6:F2}
        Tagging accuracy          = {Percent(totals.RightTags, totals.Words),6:F2}
        """);
}
