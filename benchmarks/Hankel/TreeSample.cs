using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar.Benchmarks;

/// <summary>Unlabelled binary trees drawn from a PCFG, a million in a moment.</summary>
/// <remarks>Equal subtrees are one object, and of a long tree only the length is kept.</remarks>
internal sealed class TreeSample
{
    public const int MaxKeptLength = 10;

    /// <summary>A tree stops growing past this length, and all such trees count as one word longer.</summary>
    public const int MaxMeasuredLength = 100;

    private const string Label = "X";

    /// <summary>Stands for a subtree of a tree that is too long to keep.</summary>
    private const int Discarded = 0;

    private readonly DensePcfg _target;
    private readonly int _wordCount;

    /// <summary>Each distinct subtree, the words first.</summary>
    private readonly List<Tree> _nodes;
    private readonly Dictionary<(int Left, int Right), int> _phraseNumbers = [];
    private readonly Dictionary<int, double> _rootCounts = [];

    /// <summary>The length so far of the tree that is being drawn. Each binary rule adds one.</summary>
    private int _length;

    public TreeSample(DensePcfg target, int count, Random random)
    {
        _target = target;
        _wordCount = target.Words.Length;
        _nodes = [.. target.Words.Select(word => new Tree(Label, [new Tree(word)]))];

        for (int tree = 0; tree < count; tree++)
        {
            _length = 1;
            int root = Grow(Choose(target.Roots, random), random);
            if (_length <= MaxKeptLength)
                _rootCounts.Increase(root, 1);
            else
                LongLengths.Increase(Math.Min(_length, MaxMeasuredLength + 1), 1);
        }
    }

    public IEnumerable<(Tree Tree, double Count)> Trees => _rootCounts.Select(root => (_nodes[root.Key], root.Value));

    /// <summary>How many trees there are of each length that is too long to keep.</summary>
    public Dictionary<int, double> LongLengths { get; } = [];

    /// <summary>One stand-in has the weight of all the long trees, so that the others' frequencies are right.</summary>
    public Corpus ToCorpus()
    {
        var vocabulary = new Vocabulary(_target.Words);
        var standIn = new Tree(Label, Enumerable.Repeat(_nodes[0], MaxKeptLength + 1));
        List<Example> examples = [];
        foreach (var (tree, count) in Trees.Append((standIn, LongLengths.Values.Sum())))
        {
            int[] words = Array.ConvertAll(tree.Words(), word => vocabulary.IndexOf(word));
            if (count > 0)
                examples.Add(new Example(words, tree, count, count));
        }

        return new Corpus(vocabulary, examples);
    }

    private static int Choose(double[] chances, Random random)
    {
        double rest = random.NextDouble();
        for (int choice = 0; choice < chances.Length - 1; choice++)
        {
            rest -= chances[choice];
            if (rest < 0)
                return choice;
        }

        return chances.Length - 1;
    }

    /// <summary>Draws a subtree under a state, and returns its number among the nodes.</summary>
    private int Grow(int state, Random random)
    {
        int rule = Choose(_target.Rows[state], random);
        if (rule >= _target.Pairs)
            return rule - _target.Pairs;

        _length++;
        if (_length > MaxMeasuredLength)
            return Discarded;

        int left = Grow(rule / _target.States, random);
        int right = Grow(rule % _target.States, random);
        if (_length > MaxKeptLength)
            return Discarded;

        int node = _wordCount + _phraseNumbers.Number((left, right));
        if (node == _nodes.Count)
            _nodes.Add(new Tree(Label, [_nodes[left], _nodes[right]]));
        return node;
    }
}
