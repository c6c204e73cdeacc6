using MLGrammar.Model;
using MLGrammar.Text.Raw;

namespace MLGrammar.Formats.Binary;

/// <summary>
/// The treebank's words, an array of their counts, and then each set of <see cref="TokenizerRules"/> as a list of
/// texts, in the order of its parameters. If the words are of a script without spaces, an array of the
/// <see cref="BoundaryModel"/>'s weights follows.
/// </summary>
internal sealed class TreebankTokenizerSection : IGrammarSection
{
    public string Name => "treebank tokenizer";

    public bool IsIn(GrammarData grammar) => grammar.Conventions.Treebank is not null;

    public void Write(GrammarData grammar, BinaryWriter writer)
    {
        TreebankTokenizer tokenizer = grammar.Conventions.Treebank!;
        writer.WriteTexts([.. tokenizer.Words.Exact.Keys]);
        writer.WriteArray<int>([.. tokenizer.Words.Exact.Values]);

        var (cut, kept, prefixes, clitics, elisions, fusions) = tokenizer.Rules;
        foreach (HashSet<string> set in new[] { cut, kept, prefixes, clitics, elisions, fusions })
            writer.WriteTexts([.. set.Order(StringComparer.Ordinal)]);

        if (tokenizer.Segmenter is { } segmenter)
            writer.WriteArray<float>(segmenter.Boundaries.Weights);
    }

    public GrammarData Read(GrammarData grammar, BinaryReader reader)
    {
        List<string> words = reader.ReadTexts();
        int[] counts = reader.ReadArray<int>();
        if (counts.Length != words.Count || counts.Any(count => count < 1) || words.Contains(""))
            throw new ArgumentException("The tokenizer's words and counts do not agree.");

        var rules = new TokenizerRules(ReadSet(), ReadSet(), ReadSet(), ReadSet(), ReadSet(), ReadSet());
        var wordCounts = new WordCounts(words.Zip(counts).ToDictionary());
        BoundaryModel? boundaries = Segmenter.IsNeeded(wordCounts) ? new(reader.ReadArray<float>()) : null;
        var tokenizer = new TreebankTokenizer(wordCounts, rules, boundaries);
        return grammar.WithConventions(grammar.Conventions with { Tokenizer = tokenizer });

        HashSet<string> ReadSet() => [.. reader.ReadTexts()];
    }
}
