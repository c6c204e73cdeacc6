using System.Runtime.InteropServices;

namespace MLGrammar.Trees;

/// <summary>Assembles a tree from its brackets and words, left to right.</summary>
/// <remarks>
/// Finished subtrees wait in one list. An open bracket remembers where in it its children start, and closing the
/// bracket replaces them by their parent.
/// </remarks>
internal sealed class TreeBuilder
{
    private readonly Stack<(IReadOnlyList<string> Labels, int FirstChild)> _open = new();
    private readonly List<Tree> _finished = [];

    /// <summary>The number of open brackets.</summary>
    public int Depth => _open.Count;

    /// <summary>Whether a word has been added since the last tree was taken.</summary>
    public bool HasWords => _finished.Count > 0;

    /// <summary>Whether the innermost open bracket holds nothing yet.</summary>
    public bool IsEmpty => _open.Peek().FirstChild == _finished.Count;

    /// <summary>Opens a chain of nodes, outermost first. With no labels, the children join the node above.</summary>
    public void Open(IReadOnlyList<string> labels) => _open.Push((labels, _finished.Count));

    public void Add(string word) => _finished.Add(new Tree(word));

    /// <summary>Closes the innermost bracket. One that holds nothing leaves no trace.</summary>
    public void Close()
    {
        var (labels, first) = _open.Pop();
        if (first == _finished.Count)
            return;

        for (int index = labels.Count - 1; index >= 0; index--)
        {
            // A node that starts with a word must have a label, or the word would read as one.
            bool needsLabel = labels[index].Length == 0 && _finished[first].IsLeaf;
            var node = new Tree(needsLabel ? TreebankLabels.Root : labels[index], _finished[first..]);
            CollectionsMarshal.SetCount(_finished, first);
            _finished.Add(node);
        }
    }

    /// <summary>Takes the tree and starts afresh. If no one node covers all the words, a root is added.</summary>
    public Tree Finish(string fallbackRoot)
    {
        Tree tree = _finished is [{ IsLeaf: false } only] ? only : new Tree(fallbackRoot, _finished);
        _finished.Clear();
        return tree;
    }
}
