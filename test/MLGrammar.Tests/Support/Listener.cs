namespace MLGrammar.Tests.Support;

/// <summary>Reports on the caller's thread, unlike <see cref="Progress{T}"/>.</summary>
internal sealed class Listener(Action<TrainingStep> listen) : IProgress<TrainingStep>
{
    public void Report(TrainingStep value) => listen(value);
}
