namespace MLGrammar.Tests.Pipelines;

/// <summary>The switches that a file-based app has off. .ci/check-packages runs a real one.</summary>
public class RestrictedRuntimeTests
{
    private const string Configuration = """
        {
          "runtimeOptions": {
            "framework": { "name": "Microsoft.NETCore.App", "version": "10.0.0" },
            "configProperties": {
              "System.Runtime.CompilerServices.RuntimeFeature.IsDynamicCodeSupported": false,
              "System.Text.Json.JsonSerializer.IsReflectionEnabledByDefault": false
            }
          }
        }
        """;

    [TestCase("MLNet5")]
    [TestCase("MLNet6")]
    public void TrainingAndParsingNeedNoDynamicCodeOrReflectedJson(string host)
    {
        using var scratch = new Scratch();
        string configuration = scratch.Write("host.runtimeconfig.json", Configuration);
        var here = new DirectoryInfo(AppContext.BaseDirectory);
        string assembly = Path.Combine(here.Parent!.Parent!.FullName, host, here.Name, $"{host}.dll");

        string[] arguments = ["exec", "--runtimeconfig", configuration, assembly, "restricted", scratch["model.zip"]];
        Command run = Command.Finish(Command.Start("dotnet", arguments)).Succeeded();

        Assert.That(run.Lines, Is.EqualTo(["False False", "A b"]));
    }
}
