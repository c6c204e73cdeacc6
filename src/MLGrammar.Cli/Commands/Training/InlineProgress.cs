namespace MLGrammar.Cli.Commands.Training;

/// <summary>Unlike <see cref="Progress{T}"/>, this reports on the caller's thread and in order.</summary>
internal sealed class InlineProgress(Action<TrainingStep> report) : IProgress<TrainingStep>
{
    public void Report(TrainingStep value) => report(value);
}
