using MLGrammar.Engines.Pruned;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// A node of a binarised training tree, as a <see cref="FeatureFunction"/> sees it. Equal numbers stand for equal
/// things.
/// </summary>
public readonly record struct TreebankNode
{
    private readonly Skeleton _skeleton;
    private readonly int _node;

    internal TreebankNode(Skeleton skeleton, int node)
    {
        _skeleton = skeleton;
        _node = node;
    }

    /// <summary>Gets the number of the node's symbol.</summary>
    public int Symbol => _skeleton.Forest.Nodes[_node].Symbol;

    /// <summary>Gets the name of the node's symbol. A helper's starts with @.</summary>
    public string Name => _skeleton.Symbols[Symbol].Name;

    /// <summary>Gets the number of the rule at the node: its symbol with its children's, or with its word.</summary>
    public int Rule => Edge.Rule;

    /// <summary>Gets the position of the node's first word.</summary>
    public int Start => _skeleton.Forest.Nodes[_node].Start;

    /// <summary>Gets the position after the node's last word.</summary>
    public int End => _skeleton.Forest.Nodes[_node].End;

    /// <summary>Gets the number of words in the sentence.</summary>
    public int SentenceLength => Sentence.Length;

    /// <summary>Gets the parent; null at the root.</summary>
    public TreebankNode? Parent => At(_skeleton.Parents[_node]);

    /// <summary>Gets the first of two children; null if there are fewer.</summary>
    public TreebankNode? Left => At(Edge.Left);

    /// <summary>Gets the last or only child; null for a tag.</summary>
    public TreebankNode? Right => At(Edge.Right);

    private ForestEdge Edge => _skeleton.Forest.Edges[_node];

    private int SentenceIndex => _skeleton.SentenceOf[_node];

    private Example Sentence => _skeleton.Corpus.Examples[SentenceIndex];

    /// <summary>Gets the number of the word at a position of the sentence; -1 outside it.</summary>
    public int WordAt(int position) => IsInSentence(position) ? Sentence.Words[position] : -1;

    /// <summary>Gets the text of the word at a position of the sentence; empty outside it.</summary>
    public string TextAt(int position) => IsInSentence(position) ? _skeleton.Corpus.Words[WordAt(position)] : "";

    /// <summary>Gets the number of the symbol of the tag at a position of the sentence; -1 outside it.</summary>
    public int TagAt(int position) => IsInSentence(position) ? _skeleton.Tags[SentenceIndex][position] : -1;

    /// <inheritdoc/>
    public override string ToString() => $"{Name} {Start}..{End}";

    private bool IsInSentence(int position) => position >= 0 && position < SentenceLength;

    private TreebankNode? At(int node) => node == Forest.None ? null : new(_skeleton, node);
}
