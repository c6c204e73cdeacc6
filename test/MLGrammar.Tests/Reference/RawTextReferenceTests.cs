namespace MLGrammar.Tests.Reference;

/// <summary>The learned tokenizer against the tokens of real treebanks.</summary>
public class RawTextReferenceTests
{
    [Test]
    public void GumsTokenizerSplitsRawTextAndKeepsTokens()
    {
        Grammar grammar = TreebankLearner.Train(Corpus.FromTrees(Trees("gum/train.ptb"))).Grammar;
        string[] gold = Lines("gum/dev.ptb");
        string[] tokenized = [.. gold, .. Lines("treebanks/craft-15018652.tree")];
        string[] raw = File.ReadAllLines(ReferenceData.File("gum/dev.raw.txt"));

        Assert.That(raw.Zip(gold).Count(pair => Split(pair.First) == pair.Second), Is.AtLeast(0.97 * gold.Length));
        Assert.That(tokenized.Select(Split), Is.EqualTo(tokenized));
        Assert.That(Split("native-like and/or 1-7"), Is.EqualTo("native - like and / or 1 - 7"));
        Assert.That(Split("I cannot, I'm gonna go."), Is.EqualTo("I can not , I 'm gon na go ."));

        string Split(string text) => string.Join(' ', grammar.Tokenize(text).Select(token => token.Text));
    }

    private static IEnumerable<Tree> Trees(string file) =>
        TextInput.FromFile(ReferenceData.File(file)).ReadTreebank().Select(entry => entry.Tree);

    private static string[] Lines(string file) => [.. Trees(file).Select(tree => string.Join(' ', tree.Words()))];
}
