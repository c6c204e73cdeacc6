namespace MLGrammar.Cli;

/// <summary>Unlike Progress, it reports on the caller's thread and in order.</summary>
internal sealed class Reporter(Action<TrainingStep> report) : IProgress<TrainingStep>
{
    public void Report(TrainingStep value) => report(value);
}
