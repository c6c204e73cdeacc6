using System.Reflection;
using System.Xml.Linq;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

/// <summary>What a user of ML.NET expects of its loaders, log, context and documentation.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public class CatalogTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void AFileThatWasReadInPartIsClosedWithTheCursor()
    {
        using var scratch = new Scratch();
        string path = scratch.Write("trees.txt", string.Concat(Enumerable.Repeat("(S (A a))\n", 10)));

        _ml.Data.LoadSentences(path).Preview(3);
        _ml.Data.LoadTreebank(path).Preview(3);

        Assert.That(() => File.Create(path).Dispose(), Throws.Nothing);
    }

    [TestCase("t.csv", "label,body,Text\n1,\"a, b\",x\n\n0,c\n")]
    [TestCase("t.jsonl", "{\"label\":1,\"body\":\"a, b\",\"Text\":\"x\"}\n{\"body\":\"c\",\"label\":\"0\"}\n")]
    [TestCase("t.json", """{"rows": [{"label": true, "body": "a, b", "Text": "x"}, {"body": "c", "label": 0}]}""")]
    public void ATablesOtherColumnsComeAlong(string name, string text)
    {
        using var scratch = new Scratch();
        IDataView table = _ml.Data.LoadSentenceTable(scratch.Write(name, text), column: "body");

        IDataView labelled = _ml.Transforms.Conversion.ConvertType("Label", "label", DataKind.Boolean)
            .Fit(table)
            .Transform(table);

        Assert.That(table.Schema.Select(column => column.Name), Is.EqualTo(["Text", "Tokens", "label", "Text2"]));
        Assert.That(table.GetColumn<string>("Text"), Is.EqualTo(["a, b", "c"]));
        Assert.That(table.GetColumn<string>("Text2"), Is.EqualTo(["x", ""]));
        Assert.That(labelled.GetColumn<bool>("Label"), Is.EqualTo([true, false]));
    }

    [Test]
    public void HidingFeaturesIsLoggedWithItsRemedy()
    {
        List<string> warnings = [];
        _ml.Log += (_, entry) => warnings.Add(entry.Message);
        IDataView data = _ml.Sentences("a b", "a a b");
        var featurizer = _ml.Transforms.Text.FeaturizeText("Features", "Text");
        GrammarColumns prefixed = new GrammarColumns().WithOutputPrefix("Syntax");

        featurizer.Append(_ml.Grammar().Trainers.InsideOutside(2, 1, prefixed)).Fit(data);
        Assert.That(warnings, Has.None.Contains("WithOutputPrefix"));

        featurizer.Append(_ml.Grammar().Trainers.InsideOutside(2, 1)).Fit(data);
        Assert.That(warnings, Has.Some.Contains("'Features'").And.Some.Contains("WithOutputPrefix"));
    }

    [Test]
    public void CancellingTheContextStopsTraining()
    {
        int passes = 0;
        MethodInfo cancel = typeof(MLContext).GetMethod(
            "CancelExecution", BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)!;
        _ml.Log += (_, entry) =>
        {
            if (entry.Message.Contains(", pass ") && ++passes == 3)
                cancel.Invoke(_ml, null);
        };
        var trainer = _ml.Grammar().Trainers.InsideOutside(nonterminals: 2, iterations: 100);

        Assert.That(() => trainer.Fit(_ml.Sentences("a b", "a a b")), Throws.InstanceOf<OperationCanceledException>());
        Assert.That(passes, Is.LessThan(20));
    }

    [Test]
    public void CrossValidationHoldsOutEachRowOnce()
    {
        // Each sentence is a word of its own, so a model that had seen its test rows would know their words.
        string[] words = [.. Enumerable.Range(0, 30).Select(number => $"w{number}")];
        IDataView data = _ml.Sentences(words);
        GrammarColumns columns = new GrammarColumns().WithOutputPrefix("Syntax");
        var trainer = _ml.Grammar().Trainers.InsideOutside(nonterminals: 1, iterations: 1, columns);

        IReadOnlyList<GrammarFold> folds = _ml.Grammar().CrossValidate(data, trainer, numberOfFolds: 3);

        Assert.That(folds.SelectMany(fold => fold.ScoredHoldOutSet.GetColumn<string>("Text")), Is.EquivalentTo(words));
        foreach (GrammarFold fold in folds)
        {
            string[] heldOut = [.. fold.ScoredHoldOutSet.GetColumn<string>("Text")];
            Assert.That(((GrammarTransformer)fold.Model).Grammar.Words.Intersect(heldOut), Is.Empty);
            Assert.That(fold.Metrics.Sentences, Is.EqualTo(heldOut.Length));
        }

        Assert.That(() => _ml.Grammar().CrossValidate(data, trainer, 31), Throws.Exception.Message.Contains("too few"));
    }

    [Test]
    public void ASummaryReadsAsText()
    {
        var summary = new TrainingSummary
        {
            Learner = "EM",
            Sentences = 12,
            Seed = 7,
            LogLikelihood = -1.5,
            Hankel = new HankelSummary { Rows = 3, Columns = 4, States = 1, SingularValues = [1, 0.25] },
            Warnings = ["One was long."],
        };

        string[] expected =
        [
            "EM: 12 sentences, 0 passes, seed 7, log-likelihood -1.500",
            "Hankel matrix of 3 by 4, 1 states kept; singular values 1 0.25",
            "Warning: One was long.",
        ];
        Assert.That(summary.ToString().Split(Environment.NewLine), Is.EqualTo(expected));
    }

    [TestCase("MLGrammar")]
    [TestCase("MLGrammar.Comino")]
    public void EveryCatalogMethodHasAnExample(string assembly)
    {
        HashSet<string> catalogMethods =
        [
            .. from type in Assembly.Load(assembly).ExportedTypes
               where type.Name is "GrammarTrainers" or "GrammarLoaders" || type.Name.Contains("Catalog")
               from method in type.GetMethods()
               select $"M:{type.FullName}.{method.Name}",
        ];

        XElement[] members =
        [
            .. XDocument.Load(Path.Combine(AppContext.BaseDirectory, $"{assembly}.xml"))
                .Descendants("member")
                .Where(member => catalogMethods.Contains(NameOf(member).Split('(')[0])),
        ];

        Assert.That(members, Is.Not.Empty);
        Assert.That(members.Where(member => member.Element("example") is null).Select(NameOf), Is.Empty);
    }

    private static string NameOf(XElement member) => member.Attribute("name")!.Value;
}
