using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Reference;

public class TreebankReferenceTests
{
    [TestCase("sample.gld", "sample.tst", "sample.prm", "sample.rsl")]
    [TestCase("gum-dev.gold", "gum-dev.tst", "collins.prm", "gum-dev.rsl")]
    public void TheEvalbModePrintsWhatEvalbDid(string gold, string test, string parameters, string result)
    {
        Command run = Command.Run("evaluate", EvalbFile(gold), EvalbFile(test), "--evalb", EvalbFile(parameters));

        Assert.That(run.Succeeded().Lines, Is.EqualTo(File.ReadAllLines(EvalbFile(result))));
    }

    [TestCase(
        "treebanks/craft-15018652.tree",
        "Dppa3 / Pgc7 / stella is a maternal factor and is not required for germ cell")]
    [TestCase(
        "treebanks/icepahc-1883.voggur.psd",
        "Hans Vöggur hafði verið vatnskarl í Reykjavík nær því svo lengi , sem menn mundu eftir .")]
    public void TreebanksAsDistributedTrainAParserOfTheirOwnSentences(string path, string firstWords)
    {
        var context = new MLContext(seed: 1);
        IDataView trees = context.Data.LoadTreebank(ReferenceData.File(path));

        GrammarTransformer model = context.Grammar().Trainers.LatentSplitMerge().Fit(trees);
        BracketMetrics metrics = context.Grammar().Evaluate(model.Transform(trees)).Brackets!;

        Assert.That(trees.GetColumn<string>("Text").First(), Does.StartWith(firstWords));
        Assert.That(metrics.Unparsed, Is.Zero);
        Assert.That(metrics.Labelled.F1, Is.GreaterThan(0.8));
    }

    private static string EvalbFile(string name) => ReferenceData.File($"evalb/{name}");
}
