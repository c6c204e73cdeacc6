using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar.Benchmarks;

/// <summary>Unlabelled binary trees drawn from a PCFG, a million in a moment. Of a tree over more than 10 words only the length is kept.</summary>
internal sealed class TreeSample
{
    public const int LongestKept = 10, LongestMeasured = 100;

    private readonly DensePcfg _target;
    private readonly Dictionary<(int Left, int Right), int> _numbers = [];
    private readonly Dictionary<int, double> _counts = [];

    /// <summary>Each distinct subtree, the words first.</summary>
    private readonly List<Tree> _nodes;
    private readonly int _words;
    private int _length;

    public TreeSample(DensePcfg target, int count, Random random)
    {
        (_target, _nodes, _words) = (target, [.. target.Words.Select(word => new Tree("X", [new Tree(word)]))], target.Words.Length);
        for (int tree = 0; tree < count; tree++)
        {
            _length = 1;
            int root = Grow(Choose(target.Roots, random), random);
            if (_length <= LongestKept)
                _counts.Increase(root, 1);
            else
                LongLengths.Increase(Math.Min(_length, LongestMeasured + 1), 1);
        }
    }

    public IEnumerable<(Tree Tree, double Count)> Trees => _counts.Select(root => (_nodes[root.Key], root.Value));

    public Dictionary<int, double> LongLengths { get; } = [];

    /// <summary>One stand-in has the weight of all the long trees, so that the frequencies of the others are right.</summary>
    public Corpus ToCorpus()
    {
        var words = new Vocabulary(_target.Words);
        IEnumerable<(Tree Tree, double Count)> all = Trees.Append((new Tree("X", Enumerable.Repeat(_nodes[0], LongestKept + 1)), LongLengths.Values.Sum()));
        return new(words, from entry in all where entry.Count > 0 select new Example(Array.ConvertAll(entry.Tree.Words(), word => words.IndexOf(word)), entry.Tree, entry.Count, entry.Count));
    }

    private static int Choose(double[] chances, Random random)
    {
        int choice = 0;
        for (double rest = random.NextDouble(); choice < chances.Length - 1 && (rest -= chances[choice]) >= 0;)
            choice++;
        return choice;
    }

    private int Grow(int state, Random random)
    {
        int rule = Choose(_target.Rows[state], random);
        if (rule >= _target.Pairs)
            return rule - _target.Pairs;
        if (++_length > LongestMeasured)
            return 0;
        int left = Grow(rule / _target.States, random), right = Grow(rule % _target.States, random);
        int node = _length > LongestKept ? 0 : _words + _numbers.Number((left, right));
        if (node == _nodes.Count)
            _nodes.Add(new("X", [_nodes[left], _nodes[right]]));
        return node;
    }
}
