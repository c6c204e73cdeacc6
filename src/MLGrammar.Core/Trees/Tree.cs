using System.Collections.Immutable;
using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>An immutable labelled tree whose leaves are words. No operation recurses, so any depth is safe.</summary>
public sealed class Tree : IEquatable<Tree>
{
    /// <summary>The label of the flat tree that stands in for a sentence without a parse.</summary>
    public const string NoParseLabel = "NOPARSE";

    /// <summary>Creates a leaf.</summary>
    public Tree(string word)
    {
        ArgumentException.ThrowIfNullOrEmpty(word);
        Label = word;
        Children = [];
        WordCount = 1;
    }

    /// <summary>Creates an inner node, whose label may be empty unless its first child is a word.</summary>
    public Tree(string label, IEnumerable<Tree> children)
    {
        ArgumentNullException.ThrowIfNull(label);
        Label = label;
        Children = [.. children];

        if (Children.IsEmpty)
            throw new ArgumentException($"The node '{label}' needs at least one child.", nameof(children));
        if (label.Length == 0 && Children[0].IsLeaf)
        {
            throw new ArgumentException(
                "A node that starts with a word needs a label, or the word would read as one.",
                nameof(label));
        }

        foreach (Tree child in Children)
            WordCount += child.WordCount;
    }

    /// <summary>Gets the node's label, or a leaf's word.</summary>
    public string Label { get; }

    /// <summary>Gets the children from left to right; a leaf has none.</summary>
    public ImmutableArray<Tree> Children { get; }

    /// <summary>Gets the number of leaves.</summary>
    public int WordCount { get; }

    /// <summary>Gets whether this is a word.</summary>
    public bool IsLeaf => Children.IsEmpty;

    /// <summary>Gets whether this is a tag: a node whose only child is a word.</summary>
    public bool IsPreterminal => Children is [{ IsLeaf: true }];

    /// <summary>Reads exactly one tree in Penn brackets.</summary>
    /// <exception cref="InputFormatException">The text is not one well-formed tree.</exception>
    public static Tree Parse(string text) => PennFormat.ReadOne(text, "tree");

    /// <summary>Makes the flat tree of a tagged sequence: a ROOT over one tag for each word.</summary>
    public static Tree FromTags(IReadOnlyList<string> words, IReadOnlyList<string> tags)
    {
        if (words.Count != tags.Count)
            throw new ArgumentException($"There are {tags.Count} tags for {words.Count} words.");

        IEnumerable<Tree> taggedWords = words.Zip(tags, (word, tag) => new Tree(tag, [new Tree(word)]));
        return new Tree(TreebankLabels.Root, taggedWords);
    }

    /// <summary>Lists the label of the lowest node over each leaf.</summary>
    public string[] Tags()
    {
        string[] tags = [.. Enumerable.Repeat("", WordCount)];
        foreach (var (node, start, _) in Constituents())
        {
            int position = start;
            foreach (Tree child in node.Children)
            {
                if (child.IsLeaf)
                    tags[position] = node.Label;
                position += child.WordCount;
            }
        }

        return tags;
    }

    /// <summary>Lists the leaves from left to right.</summary>
    public string[] Words() => [.. Walk().Where(step => step.Node.IsLeaf).Select(step => step.Node.Label)];

    /// <summary>Lists the inner nodes, parents first, with the half-open range of words under each.</summary>
    public IEnumerable<(Tree Node, int Start, int End)> Constituents()
    {
        int position = 0;
        foreach (var (node, closing) in Walk())
        {
            if (node.IsLeaf)
                position++;
            else if (!closing)
                yield return (node, position, position + node.WordCount);
        }
    }

    /// <summary>
    /// Writes the tree as one line of Penn brackets. Parentheses and white space in words and labels are escaped;
    /// <see cref="Parse"/> undoes that in words.
    /// </summary>
    public override string ToString() => PennFormat.Write(this);

    /// <inheritdoc/>
    public bool Equals(Tree? other) => other is not null && Outline().SequenceEqual(other.Outline());

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Tree);

    /// <inheritdoc/>
    public override int GetHashCode() => Outline().Aggregate(0, HashCode.Combine);

    /// <summary>Visits a leaf once and an inner node twice: before its children and, closing, after them.</summary>
    internal IEnumerable<(Tree Node, bool Closing)> Walk()
    {
        var pending = new Stack<(Tree Node, bool Closing)>([(this, false)]);
        while (pending.TryPop(out var step))
        {
            yield return step;
            if (step.Closing || step.Node.IsLeaf)
                continue;

            pending.Push((step.Node, true));
            for (int child = step.Node.Children.Length - 1; child >= 0; child--)
                pending.Push((step.Node.Children[child], false));
        }
    }

    /// <summary>Each node's label and number of children, parents first, which together determine the tree.</summary>
    private IEnumerable<(string Label, int ChildCount)> Outline() => Walk()
        .Where(step => !step.Closing)
        .Select(step => (step.Node.Label, step.Node.Children.Length));
}
