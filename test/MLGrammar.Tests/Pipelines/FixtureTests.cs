using System.Globalization;
using Microsoft.ML;

namespace MLGrammar.Tests.Pipelines;

/// <summary>
/// Models that a release saved, each beside the scores and parses that it gave. None is ever replaced.
/// </summary>
public class FixtureTests
{
    private static string Folder => Path.Combine(AppContext.BaseDirectory, "Fixtures");

    private static IEnumerable<string> Models =>
        Directory.EnumerateFiles(Folder, "*.zip").Select(path => Path.GetFileName(path)).Order();

    [TestCaseSource(nameof(Models))]
    public void ASavedModelGivesTheSameAnswers(string name)
    {
        string path = Path.Combine(Folder, name);
        Answer[] answers = [.. File.ReadLines(Path.ChangeExtension(path, ".tsv")).Select(ParseAnswer)];

        var model = (GrammarTransformer)new MLContext().Model.Load(path, out _);
        var parser = new Parser(model.Grammar);

        Assert.That(answers, Is.Not.Empty);
        Assert.That(model.Summary!.Sentences, Is.Positive);
        foreach (Answer answer in answers)
        {
            parser.Read(answer.Sentence);
            Assert.That(parser.Probability, Is.EqualTo(answer.Probability).Within(1e-2).Percent);
            Assert.That(parser.BestTree()?.ToString(), Is.EqualTo(answer.Parse));
        }
    }

    private static Answer ParseAnswer(string line)
    {
        string[] fields = line.Split('\t');
        return new Answer(fields[0], double.Parse(fields[1], CultureInfo.InvariantCulture), fields[2]);
    }

    private sealed record Answer(string Sentence, double Probability, string Parse);
}
