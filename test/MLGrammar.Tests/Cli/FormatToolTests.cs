using System.Text.Json;

namespace MLGrammar.Tests.Cli;

public class FormatToolTests : ToolFixture
{
    private const string Sums = "\"1+20\"\n\"3\"\n\"45+6+7\"\n\"8+9\"\n";
    private const string SumPattern = "^[0-9]+([+][0-9]+)*$";

    [Test]
    public void AFolderKeepsItsLineBreaksThroughSamplesAndScores()
    {
        string folder = Directory.CreateDirectory(Files["examples"]).FullName;
        string[] texts =
            ["go 1\r\n", "go 20\r\ngo 3\r\n", "go 4\r\ngo 56\r\ngo 7\r\n", "go 8\r\ngo 9\r\ngo 1\r\ngo 2\r\n"];
        foreach (var (index, text) in texts.Index())
            File.WriteAllText(Path.Combine(folder, $"{index}.txt"), text);
        string[] inputs = [string.Concat(Enumerable.Repeat("go 12\r\n", 15_000)), "go 1\n", "go1\r\n", " go 1\r\n"];
        string jsonLines =
            Files.Write("in.jsonl", string.Join('\n', inputs.Select(text => JsonSerializer.Serialize(text))));

        TrainOnFile(folder, "format").Succeeded();
        string[] samples = Command.Run("sample", ModelPath, "--jsonl", "--seed", "1").Succeeded().Lines;
        Command.Run("sample", ModelPath, "--folder", Files["out"], "-n", "3").Succeeded();

        Assert.That(
            samples.Select(line => JsonSerializer.Deserialize<string>(line)), Has.All.Match(@"\A(go \d+\r\n)+\z"));
        Assert.That(Statuses(jsonLines), Is.EqualTo(["Ok", "UnknownWord", "NoParse", "NoParse"]));
        Assert.That(Statuses(Files["out"]), Is.EqualTo(["Ok", "Ok", "Ok"]));
        Command.Run("sample", ModelPath, "--folder", folder).FailedWith("not empty");
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void AnOracleIsGivenAFileAndIsNotSaved()
    {
        Command run = TrainOnInput(Sums, "format", "--oracle", $"grep -qzE '{SumPattern}'", "--max-queries", "100");

        Assert.That(run.Succeeded().Error, Does.Contain("The oracle answered"));
        Assert.That(Statuses(Files.Write("in.txt", "007+1+2+3\n1+\n")), Is.EqualTo(["Ok", "NoParse"]));
        using var zip = System.IO.Compression.ZipFile.OpenRead(ModelPath);
        Assert.That(
            zip.Entries.Select(entry => new StreamReader(entry.Open()).ReadToEnd().Replace("\0", "")),
            Has.None.Contains("grep"));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void ALineOracleAnswersEachJsonString()
    {
        string script = Files.Write(
            "an oracle.sh",
            """
            while read -r line; do
              case $line in *[!0-9+\"]*|*++*|\"+*|*+\"|\"\") echo 0;; *) echo 1;; esac
            done
            """);

        TrainOnInput(Sums, "format", "--line-oracle", $"sh \"{script}\"").Succeeded();

        Assert.That(Statuses(Files.Write("in.txt", "007+1+2+3\n1+\n")), Is.EqualTo(["Ok", "NoParse"]));
    }

    [TestCase("--oracle", "no-such-oracle", "'no-such-oracle' cannot be run")]
    [TestCase("--oracle", "true", "accepts everything")]
    [TestCase("--oracle", "sh -c 'echo bad setting >&2; exit 2'", "It last said: bad setting")]
    [TestCase("--line-oracle", "cat", "not 1 or 0")]
    [TestCase("--line-oracle", "false", "exited with code 1")]
    [TestCase("--line-oracle", "sh 'open", "unclosed '")]
    [Platform(Exclude = "Win")]
    public void ABrokenOracleIsReportedInOneLine(string flag, string command, string cause) =>
        TrainOnInput(Sums, "format", flag, command).FailedWith(cause);

    [Test]
    public void ALexerIsReadFromAFile()
    {
        string good =
            Files.Write("good.json", """{ "literals": ["+"], "classes": { "N": "[0-9a-f]+" }, "skip": " " }""");
        string bad = Files.Write("bad.json", """{ "literal": ["+"] }""");

        TrainOnInput(Sums, "format", "--lexer", good).Succeeded();

        Assert.That(Statuses(Files.Write("in.txt", "ff + 1\n")), Is.EqualTo(["Ok"]));
        TrainOnInput(Sums, "format", "--lexer", bad).FailedWith("bad.json:1");
    }

    [Test]
    public void AnyModelsSamplesCanBeJsonLines()
    {
        string grammar = Files.Write("g.txt", "S -> 'say' '\"a\"' [1]");

        Assert.That(Command.Run("sample", grammar, "--jsonl", "-n", "1").Lines, Is.EqualTo(["\"say \\\"a\\\"\""]));
    }

    private string[] Statuses(string path) =>
        [.. Command.Run("score", ModelPath, path).Succeeded().Lines.Skip(1).Select(line => line.Split('\t')[2])];
}
