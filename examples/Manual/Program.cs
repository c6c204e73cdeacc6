// Runs the manual's C# blocks in a scratch folder, and checks that each prints what the manual says.
using System.Globalization;
using Manual;

CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar-manual-");
foreach (string file in Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "Data")))
    File.Copy(file, Path.Combine(scratch.FullName, Path.GetFileName(file)));
Environment.CurrentDirectory = scratch.FullName;

int failures = 0;
foreach (Action snippet in (Action[])[.. Tutorial.Snippets, .. HowTo.Snippets, .. Reference.Snippets])
{
    string name = snippet.Method.Name;
    string printed = OutputOf(snippet);
    if (printed != ExpectedOutput(name))
    {
        Console.WriteLine($"{name} does not print what Output/{name}.txt has. It prints:\n{printed}");
        failures++;
    }
}

Environment.CurrentDirectory = AppContext.BaseDirectory;
scratch.Delete(recursive: true);
Console.WriteLine($"{failures} of the manual's blocks printed something else.");
return failures == 0 ? 0 : 1;

static string OutputOf(Action snippet)
{
    TextWriter console = Console.Out;
    using var output = new StringWriter();
    Console.SetOut(output);
    snippet();
    Console.SetOut(console);
    return output.ToString().ReplaceLineEndings("\n").TrimEnd();
}

// A block without a file must print nothing.
static string ExpectedOutput(string name)
{
    string path = Path.Combine(AppContext.BaseDirectory, "Output", $"{name}.txt");
    return File.Exists(path) ? File.ReadAllText(path).TrimEnd() : "";
}
