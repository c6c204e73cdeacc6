using System.Globalization;

namespace MLGrammar.Benchmarks;

/// <summary>Reads CoNLL-U with a bracket for each unbroken dependency subtree, which the library does not.</summary>
internal static class DependencyTrees
{
    private const int IdField = 0;
    private const int FormField = 1;
    private const int TagField = 3;
    private const int HeadField = 6;

    /// <summary>The sentences of a file, in lower case and without punctuation.</summary>
    public static IEnumerable<Tree> Read(string path)
    {
        foreach (string sentence in File.ReadAllText(path).Split("\n\n"))
        {
            // Comments, multiword tokens and empty nodes have no whole number first.
            IEnumerable<string[]> rows = sentence.Split('\n').Select(line => line.Split('\t'));
            string[][] tokens = [.. rows.Where(fields => int.TryParse(fields[IdField], out _))];
            if (tokens.Any(IsWord))
                yield return ToTree(tokens);
        }
    }

    private static bool IsWord(string[] fields) => fields[TagField] != "PUNCT";

    private static Tree ToTree(string[][] tokens)
    {
        string[][] words = Array.FindAll(tokens, IsWord);
        ILookup<int, int> descendants = words
            .SelectMany((word, position) => Ancestry(word).Select(ancestor => (ancestor, position)))
            .ToLookup(pair => pair.ancestor, pair => pair.position);
        (int Start, int End)[] unbroken =
        [
            .. from subtree in descendants
               where subtree.Count() > 1 && subtree.Last() - subtree.First() + 1 == subtree.Count()
               select (subtree.First(), subtree.Last() + 1),
        ];
        return Phrase(0, words.Length);

        IEnumerable<int> Ancestry(string[] word)
        {
            for (int id = Number(word[IdField]); id > 0; id = Number(tokens[id - 1][HeadField]))
                yield return id;
        }

        Tree Phrase(int start, int end)
        {
            List<Tree> children = [];
            for (int at = start; at < end; at += children[^1].WordCount)
            {
                var inner = unbroken.Where(span => span.Start == at && span.End <= end && span != (start, end));
                children.Add(inner.Any() ? Phrase(at, inner.Max(span => span.End)) : Tagged(words[at]));
            }

            return new Tree("X", children);
        }
    }

    /// <summary>Some languages have spaces within a word, which would split it in a text file.</summary>
    private static Tree Tagged(string[] word) =>
        new(word[TagField], [new Tree(word[FormField].ToLowerInvariant().Replace(' ', '_'))]);

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
