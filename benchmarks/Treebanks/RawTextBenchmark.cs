using System.Text.RegularExpressions;

namespace MLGrammar.Benchmarks;

/// <summary>How well a parser reads text as people type it, beside the fixed tokenizers and literal lookup.</summary>
internal static class RawTextBenchmark
{
    private const int SentencesPerParagraph = 5;

    /// <summary>Prints the share of lines that get exactly the treebank's tokens.</summary>
    public static void Tokens(string data)
    {
        Grammar english = Train(data, "gum/train.ptb");
        string[][] gum = Leaves(data, "gum/dev.ptb");
        string[][] craft = Leaves(data, "treebanks/craft-15018652.tree");
        string[] raw = File.ReadAllLines(Path.Combine(data, "gum", "dev.raw.txt"));

        Console.WriteLine("| Text | Lines | Learned | Token F1 | `penn` | `space` |\n|---|---|---|---|---|---|");
        PrintRow("GUM dev, raw", english, raw, gum);
        PrintRow("GUM dev, tokenised", english, Join(gum, " "), gum);
        PrintRow("CRAFT, tokenised, by GUM's model", english, Join(craft, " "), craft);
        PrintRow("CRAFT, tokenised", Train(data, "treebanks/craft-15018652.tree"), Join(craft, " "), craft);

        Grammar icelandic = Train(data, "icelandic/train.ptb");
        string[][] sagas = Leaves(data, "icelandic/dev.ptb");
        string[][] unmarked = [.. sagas.Select(words => Array.ConvertAll(words, word => word.Trim('$')))];
        PrintRow("Icelandic, rejoined", icelandic, Array.ConvertAll(sagas, RejoinIcelandic), unmarked);
        PrintRow("Icelandic, tokenised", icelandic, Join(sagas, " "), sagas);

        Grammar japanese = Train(data, "japanese/train.ptb");
        string[][] keyaki = Leaves(data, "japanese/dev.ptb");
        PrintRow("Japanese, without spaces", japanese, Join(keyaki, ""), keyaki);
        PrintRow("Japanese, tokenised", japanese, Join(keyaki, " "), keyaki);

        PrintSentenceEnds(english, raw);
    }

    /// <summary>Prints a saved parser's F1 on GUM dev in several cases, and that of lower-casing the input.</summary>
    public static void Capitals(string data, Grammar parser)
    {
        Tree[] gold = Trees(data, "gum/dev.ptb");
        (string Name, Func<string, string> Change)[] cases =
        [
            ("As written", word => word),
            ("Upper case", word => word.ToUpperInvariant()),
            ("Lower case", word => word.ToLowerInvariant()),
            ("Title case", word => char.ToUpperInvariant(word[0]) + word[1..]),
        ];

        Console.WriteLine("| Text | F1 | Tags |\n|---|---|---|");
        var reader = new Parser(parser);
        foreach (var (name, change) in cases)
        {
            var evaluator = new BracketEvaluator();
            foreach (Tree tree in gold)
            {
                Tree changed = MapWords(tree, change);
                evaluator.Add(changed, reader.Read(changed.Words()).BestTree());
            }

            BracketMetrics metrics = evaluator.Metrics;
            Console.WriteLine($"| {name} | {100 * metrics.Labelled.F1:F1} | {100 * metrics.TagAccuracy:F1} |");
        }
    }

    private static Tree[] Trees(string data, string file) =>
        [.. TextInput.FromFile(Path.Combine(data, file)).ReadTreebank().Select(entry => entry.Tree)];

    private static string[][] Leaves(string data, string file) => [.. Trees(data, file).Select(tree => tree.Words())];

    private static Grammar Train(string data, string file) =>
        TreebankLearner.Train(Corpus.FromTrees(Trees(data, file))).Grammar;

    private static string[] Join(string[][] sentences, string separator) =>
        Array.ConvertAll(sentences, words => string.Join(separator, words));

    private static Tree MapWords(Tree tree, Func<string, string> change) => tree.IsLeaf
        ? new Tree(change(tree.Label))
        : new Tree(tree.Label, tree.Children.Select(child => MapWords(child, change)));

    /// <summary>The corpus has no raw text, so articles go back on their nouns and marks on their words.</summary>
    private static string RejoinIcelandic(string[] words) =>
        Regex.Replace(string.Join(' ', words), @"\$ \$|\$| (?=[,.;:?!](?: |$))", "");

    private static void PrintRow(string name, Grammar grammar, string[] lines, string[][] gold)
    {
        string[][] learned = [.. lines.Select(line => grammar.Tokenize(line).Select(token => token.Text).ToArray())];
        int shared = learned.Zip(gold, (ours, theirs) => Spans(ours).Intersect(Spans(theirs)).Count()).Sum();
        double f1 = 200.0 * shared / (learned.Sum(words => words.Length) + gold.Sum(words => words.Length));
        double penn = Exact(lines.Select(line => TextInput.Tokenize(line, Tokenization.Penn)));
        double space = Exact(lines.Select(TextInput.Tokenize));
        Console.WriteLine($"| {name} | {lines.Length} | {Exact(learned):F1}% | {f1:F1} | {penn:F1}% | {space:F1}% |");

        double Exact(IEnumerable<string[]> split) =>
            100.0 * split.Zip(gold).Count(pair => pair.First.SequenceEqual(pair.Second)) / gold.Length;
    }

    private static IEnumerable<(int Start, int Length)> Spans(string[] words)
    {
        int start = 0;
        foreach (string word in words)
        {
            yield return (start, word.Length);
            start += word.Length;
        }
    }

    /// <summary>Joins the sentences that have a final mark into paragraphs, and scores the cuts inside them.</summary>
    private static void PrintSentenceEnds(Grammar grammar, string[] raw)
    {
        string[][] paragraphs =
            [.. raw.Where(line => Regex.IsMatch(line, """[.?!]["”’')]*$""")).Chunk(SentencesPerParagraph)];
        Score("`SplitSentences`", text => grammar.SplitSentences(text).Select(sentence => sentence.Text));
        Score("A cut after each `.`, `?` or `!` and a space", text => Regex.Split(text, "(?<=[.?!]) "));

        void Score(string name, Func<string, IEnumerable<string>> split)
        {
            int right = paragraphs.Sum(lines => split(string.Join(' ', lines)).Count(lines.Contains));
            int total = paragraphs.Sum(lines => lines.Length);
            Console.WriteLine($"{name}: {100.0 * right / total:F1}% of {total} sentences come out whole");
        }
    }
}
