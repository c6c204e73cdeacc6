using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>Lays out an evaluation's scores for the terminal, as percentages.</summary>
internal static class MetricTables
{
    public static string Format(RecoveryMetrics metrics) => Invariant($"""
        Sentences               {metrics.Sentences}
        Labelled exact match    {100 * metrics.LabelledExactMatch:F2} (labels aligned one to one)
        Unlabelled exact match  {100 * metrics.UnlabelledExactMatch:F2}
        Unlabelled accuracy     {100 * metrics.UnlabelledAccuracy:F2} (without single words and whole sentences)
          left branching        {100 * metrics.LeftBranching:F2}
          right branching       {100 * metrics.RightBranching:F2}
          random trees          {100 * metrics.RandomBranching:F2}
        """);

    public static string Format(BracketMetrics metrics) => Invariant($"""
        Sentences     {metrics.Sentences}, of which {metrics.Unparsed} unparsed
                      Precision  Recall      F1
        Labelled      {Columns(metrics.Labelled.Precision, metrics.Labelled.Recall, metrics.Labelled.F1)}
        Unlabelled    {Columns(metrics.Unlabelled.Precision, metrics.Unlabelled.Recall, metrics.Unlabelled.F1)}
        Sentence F1   {100 * metrics.SentenceF1:F2} (unlabelled, without single words and whole sentences)
        Exact match   {100 * metrics.ExactMatch:F2}
        Tag accuracy  {100 * metrics.TagAccuracy:F2}
        """);

    private static string Columns(double precision, double recall, double f1) =>
        Invariant($"{100 * precision,9:F2} {100 * recall,7:F2} {100 * f1,7:F2}");
}
