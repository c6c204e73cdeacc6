using System.Diagnostics;
using System.Globalization;
using Microsoft.ML;

namespace MLGrammar.Tests.Cli;

/// <summary>The tool as real processes: under mpirun on this machine, killed, and interrupted.</summary>
public sealed class ProcessTests : ToolFixture
{
    /// <summary>Enough that training is still going on when a test disturbs it.</summary>
    private const int ManyPasses = 400;

    private static readonly Grammar Target = new SyntheticGrammar { Nonterminals = 4, Words = 60 }.Draw(3);
    private static readonly string Sentences = string.Join('\n', Known.Sentences(Target, 1_500));

    private string CheckpointPath => $"{ModelPath}.checkpoint";

    /// <summary>The model of a single, undisturbed run, for comparison.</summary>
    private string ReferencePath => Files["reference.zip"];

    [Test]
    public void RanksGiveTheLoneProcessesLikelihood([Values(2, 4)] int ranks)
    {
        Command.Run(Training(passes: 20, ReferencePath)).Succeeded();
        double? expected = Load(ReferencePath).Summary!.LogLikelihood;

        Command job = RunJob(ranks, Training(passes: 20, ModelPath)).Succeeded();

        Assert.That(job.Error.Split("Saved"), Has.Length.EqualTo(2), "Exactly one rank saves the model.");
        Assert.That(Load(ModelPath).Summary!.LogLikelihood, Is.EqualTo(expected).Within(1e-4).Percent);
    }

    [Test]
    public void RanksKeepTheOrderOfTheLines([Values("score", "parse")] string command)
    {
        Command.Run(Training(passes: 3, ModelPath)).Succeeded();
        string[] arguments = [command, ModelPath, Files.Write("b.txt", $"{Sentences}\n\né z")];

        Command job = RunJob(ranks: 3, arguments).Succeeded();

        Assert.That(job.Output, Is.EqualTo(Command.Run(arguments).Output));
    }

    [Test]
    public void AJobWhoseRankDiesEndsAndResumes()
    {
        string[] training = Training(ManyPasses, ModelPath);
        Process job = StartJob(ranks: 2, [.. training, "--checkpoint-every", "0"]);
        SpinWait.SpinUntil(() => File.Exists(CheckpointPath) || job.HasExited);

        SecondRankOf(job).Kill();
        Assert.That(Command.Finish(job).Error, Does.Contain("signal 9"));

        Command resumed = RunJob(ranks: 2, [.. training, "--resume"]).Succeeded();
        Assert.That(resumed.Error, Does.Contain("Going on from"));

        RunJob(ranks: 2, Training(ManyPasses, ReferencePath)).Succeeded();
        AssertSameGrammarAsReference();
    }

    [Test]
    public void AMistakeInOneRankEndsTheJob()
    {
        string unwritable = Files[Path.Combine("missing", "m.zip")];

        Command job = RunJob(ranks: 2, Training(passes: 3, unwritable));

        Assert.That(job.Code, Is.EqualTo(1));
        Assert.That(job.Error, Does.Contain("its folder does not exist"));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void AnInterruptedRunKeepsAModelAndResumes()
    {
        string[] training = Training(ManyPasses, ModelPath);
        Process run = StartInterruptible([.. training, "--checkpoint-every", "0"]);

        // The first line reports a step, and from then on there is a model to keep.
        run.StandardError.ReadLine();
        Command.Finish(Command.Start("sh", ["-c", $"kill -INT {run.Id}"])).Succeeded();
        Assert.That(Command.Finish(run).Code, Is.EqualTo(130));
        Assert.That(Load(ModelPath).Summary!.Warnings, Has.One.Contains("stopped early"));

        Command.Run([.. training, "--resume"]).Succeeded();
        Command.Run(Training(ManyPasses, ReferencePath)).Succeeded();
        AssertSameGrammarAsReference();
        Assert.That(File.Exists(CheckpointPath), Is.False);
    }

    [Test]
    public void TheOptionSaysWhatItNeeds()
    {
        TrainOnInput("a", "em", "--mpi").FailedWith("not standard input");
        if (!MpiCluster.IsInstalled)
            Command.Run([.. Training(passes: 1, ModelPath), "--mpi"]).FailedWith("openmpi-bin");
    }

    private static Command RunJob(int ranks, string[] arguments) => Command.Finish(StartJob(ranks, arguments));

    private static Process StartJob(int ranks, string[] arguments)
    {
        if (!MpiCluster.IsInstalled || !OperatingSystem.IsLinux())
            Assert.Ignore("These need Open MPI on Linux.");

        string[] asRoot = Environment.IsPrivilegedProcess ? ["--allow-run-as-root"] : [];
        string[] overLoopback = ["--mca", "btl", "self,tcp", "--mca", "btl_tcp_if_include", "lo"];
        string[] tool = ["dotnet", Command.Assembly, .. arguments, "--mpi"];
        return Command.Start("mpirun", [.. asRoot, "--oversubscribe", .. overLoopback, "-n", $"{ranks}", .. tool]);
    }

    private static Process StartInterruptible(string[] arguments)
    {
        // A test runner may have been started with the signal ignored, and its children would be too.
        string[] restoreSignal = OperatingSystem.IsLinux() ? ["--default-signal=INT"] : [];
        return Command.Start("env", [.. restoreSignal, "dotnet", Command.Assembly, .. arguments]);
    }

    private static Process SecondRankOf(Process job)
    {
        string[] children = File.ReadAllText($"/proc/{job.Id}/task/{job.Id}/children").Split(' ');
        return Process.GetProcessById(int.Parse(children[1], CultureInfo.InvariantCulture));
    }

    private static GrammarTransformer Load(string path) => (GrammarTransformer)new MLContext().Model.Load(path, out _);

    /// <summary>Writes the sentences to a file, and gives the arguments that train on it.</summary>
    private string[] Training(int passes, string output) =>
        ["train", "em", Files.Write("a.txt", Sentences), "-o", output, "--iterations", $"{passes}", "--restarts", "1"];

    private void AssertSameGrammarAsReference() =>
        Assert.That(Load(ModelPath).Grammar.ToString(), Is.EqualTo(Load(ReferencePath).Grammar.ToString()));
}
