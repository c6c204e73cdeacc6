namespace MLGrammar.Tests.Cli;

/// <summary>Gives each test of the tool a folder of its own, and a place in it for a model.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public abstract class ToolFixture : IDisposable
{
    private protected Scratch Files { get; } = new();

    private protected string ModelPath => Files["m.zip"];

    public void Dispose()
    {
        Files.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Trains on standard input, and saves to <see cref="ModelPath"/>.</summary>
    private protected Command TrainOnInput(string input, string trainer, params string[] options) =>
        Command.Pipe(input, ["train", trainer, "-", "-o", ModelPath, .. options]);

    /// <summary>Trains on a file or folder, and saves to <see cref="ModelPath"/>.</summary>
    private protected Command TrainOnFile(string path, string trainer, params string[] options) =>
        Command.Run(["train", trainer, path, "-o", ModelPath, .. options]);
}
