using System.Diagnostics;

namespace MLGrammar.Learners.Auto;

/// <summary>Watches the steps of one training, passes a few of them on, and gives it up once it is hopeless.</summary>
/// <remarks>
/// A training log-likelihood flatters a model, and its gains shrink as training goes on. So a trial is hopeless if it
/// would miss the target even by going on to the end at the rate of its latter half so far. No clock enters that.
/// </remarks>
/// <param name="name">The candidate's name.</param>
/// <param name="target">The log-likelihood of the training data that it must be able to reach, if there is one.</param>
/// <param name="report">Where to pass steps on.</param>
/// <param name="deadline">What to cancel.</param>
internal sealed class TrialMonitor(string name, double? target, Action<TrainingStep> report, Deadline deadline)
    : IProgress<TrainingStep>
{
    /// <summary>A learner may creep at first, and so is left alone for this share of its training.</summary>
    private const double MinCompletion = 0.15;

    /// <summary>A learner may make thousands of passes, and a listener may print each step that it gets.</summary>
    private static readonly TimeSpan MinTimeBetweenReports = TimeSpan.FromSeconds(1);

    /// <summary>The best log-likelihood so far, each time that it rose.</summary>
    private readonly List<(double Completion, double LogLikelihood)> _records = [];

    private Stopwatch? _sinceReport;

    public bool GaveUp { get; private set; }

    public void Report(TrainingStep value)
    {
        if (_sinceReport is null || _sinceReport.Elapsed >= MinTimeBetweenReports)
        {
            _sinceReport = Stopwatch.StartNew();
            report(value with { Stage = $"{name}: {value.Stage}" });
        }

        if (value.LogLikelihood is not { } logLikelihood)
            return;
        if (_records.Count == 0 || logLikelihood > _records[^1].LogLikelihood)
            _records.Add((value.Completion, logLikelihood));

        if (!GaveUp && IsHopeless(value.Completion))
        {
            GaveUp = true;
            deadline.Cancel();
        }
    }

    private bool IsHopeless(double completion)
    {
        int halfway = _records.FindLastIndex(record => record.Completion <= completion / 2);
        if (completion is < MinCompletion or >= 1 || halfway < 0)
            return false;

        double best = _records[^1].LogLikelihood;
        double rate = (best - _records[halfway].LogLikelihood) / (completion / 2);
        return best + (rate * (1 - completion)) < target;
    }
}
