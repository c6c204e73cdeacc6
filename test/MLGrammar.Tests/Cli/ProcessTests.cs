using System.Diagnostics;
using Microsoft.ML;

namespace MLGrammar.Tests.Cli;

/// <summary>The tool as real processes: under mpirun on this machine, killed, and interrupted.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ProcessTests : IDisposable
{
    private static readonly string Sentences = string.Join('\n', Known.Sentences(new SyntheticGrammar { Nonterminals = 4, Words = 60 }.Draw(3), 1_500));

    private readonly Scratch _files = new();

    private string Checkpoint => _files["m.zip.checkpoint"];

    public void Dispose() => _files.Dispose();

    [Test]
    public void RanksGiveTheLoneProcessesLikelihood([Values(2, 4)] int ranks)
    {
        Command.Run(Train(20, "alone.zip")).Succeeded();
        Assert.That(Command.Finish(Mpi(ranks, Train(20))).Succeeded().Error.Split("Saved"), Has.Length.EqualTo(2));
        Assert.That(Load("m.zip").Summary!.LogLikelihood, Is.EqualTo(Load("alone.zip").Summary!.LogLikelihood).Within(1e-4).Percent);
    }

    [Test]
    public void RanksKeepTheOrderOfTheLines([Values("score", "parse")] string command)
    {
        Command.Run(Train(3)).Succeeded();
        string[] arguments = [command, _files["m.zip"], _files.Write("b.txt", $"{Sentences}\n\né z")];
        Assert.That(Command.Finish(Mpi(3, arguments)).Succeeded().Output, Is.EqualTo(Command.Run(arguments).Output));
    }

    [Test]
    public void AJobWhoseRankDiesEndsAndResumes()
    {
        Process job = Mpi(2, [.. Train(400), "--checkpoint-every", "0"]);
        AwaitCheckpoint(job);
        int rank = int.Parse(File.ReadAllText($"/proc/{job.Id}/task/{job.Id}/children").Split(' ')[1], System.Globalization.CultureInfo.InvariantCulture);
        Process.GetProcessById(rank).Kill();
        Assert.That(Command.Finish(job).Error, Does.Contain("signal 9"));
        Assert.That(Command.Finish(Mpi(2, [.. Train(400), "--resume"])).Succeeded().Error, Does.Contain("Going on from"));
        Command.Finish(Mpi(2, Train(400, "unbroken.zip"))).Succeeded();
        Assert.That(Load("m.zip").Grammar.ToString(), Is.EqualTo(Load("unbroken.zip").Grammar.ToString()));
    }

    [Test]
    public void AMistakeInOneRankEndsTheJob() =>
        Assert.That(Command.Finish(Mpi(2, Train(3, Path.Combine("missing", "m.zip")))) is { Code: 1 } failed ? failed.Error : "", Does.Contain("its folder does not exist"));

    [Test]
    [Platform(Exclude = "Win")]
    public void AnInterruptedRunKeepsAModelAndResumes()
    {
        // A test runner may have been started with the signal ignored, and its children would be too.
        Process run = Command.Start("env", [.. OperatingSystem.IsLinux() ? ["--default-signal=INT"] : Array.Empty<string>(), "dotnet", Command.Assembly, .. Train(400), "--checkpoint-every", "0"]);
        run.StandardError.ReadLine();
        Command.Finish(Command.Start("sh", ["-c", $"kill -INT {run.Id}"])).Succeeded();
        Assert.That(Command.Finish(run).Code, Is.EqualTo(130));
        Assert.That(Load("m.zip").Summary!.Warnings, Has.One.Contains("stopped early"));

        Command.Run([.. Train(400), "--resume"]).Succeeded();
        Command.Run(Train(400, "unbroken.zip")).Succeeded();
        Assert.That((Load("m.zip").Grammar.ToString(), File.Exists(Checkpoint)), Is.EqualTo((Load("unbroken.zip").Grammar.ToString(), false)));
    }

    [Test]
    public void TheOptionSaysWhatItNeeds()
    {
        Command.Pipe("a", "train", "em", "-", "-o", _files["m.zip"], "--mpi").FailedWith("not standard input");
        if (!MpiCluster.IsInstalled)
            Command.Run([.. Train(1), "--mpi"]).FailedWith("openmpi-bin");
    }

    private static Process Mpi(int ranks, string[] arguments)
    {
        if (!MpiCluster.IsInstalled || !OperatingSystem.IsLinux())
            Assert.Ignore("These need Open MPI on Linux.");
        return Command.Start("mpirun", [.. Environment.IsPrivilegedProcess ? ["--allow-run-as-root"] : Array.Empty<string>(),
            "--oversubscribe", "--mca", "btl", "self,tcp", "--mca", "btl_tcp_if_include", "lo", "-n", $"{ranks}", "dotnet", Command.Assembly, .. arguments, "--mpi"]);
    }

    private string[] Train(int passes, string output = "m.zip") => ["train", "em", _files.Write("a.txt", Sentences), "-o", _files[output], "--iterations", $"{passes}", "--restarts", "1"];

    private GrammarTransformer Load(string name) => (GrammarTransformer)new MLContext().Model.Load(_files[name], out _);

    private void AwaitCheckpoint(Process job) => SpinWait.SpinUntil(() => File.Exists(Checkpoint) || job.HasExited);
}
