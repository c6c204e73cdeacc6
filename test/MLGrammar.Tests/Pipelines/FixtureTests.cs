using Microsoft.ML;

namespace MLGrammar.Tests.Pipelines;

/// <summary>Models that a release saved, each beside the scores and parses that it gave. None is ever replaced.</summary>
public class FixtureTests
{
    private static string Folder => Path.Combine(AppContext.BaseDirectory, "Fixtures");

    private static IEnumerable<string> Models => Directory.EnumerateFiles(Folder, "*.zip").Select(path => Path.GetFileName(path)).Order();

    [TestCaseSource(nameof(Models))]
    public void ASavedModelGivesTheSameAnswers(string name)
    {
        var model = (GrammarTransformer)new MLContext().Model.Load(Path.Combine(Folder, name), out _);
        string[][] answers = [.. File.ReadLines(Path.Combine(Folder, Path.ChangeExtension(name, ".tsv"))).Select(line => line.Split('\t'))];
        Assert.That(answers, Is.Not.Empty);
        Assert.That(model.Summary!.Sentences, Is.Positive);
        var parser = new Parser(model.Grammar);
        foreach (string[] answer in answers)
        {
            parser.Read(answer[0]);
            Assert.That(parser.Probability, Is.EqualTo(double.Parse(answer[1], System.Globalization.CultureInfo.InvariantCulture)).Within(1e-2).Percent);
            Assert.That(parser.BestTree()?.ToString(), Is.EqualTo(answer[2]));
        }
    }
}
