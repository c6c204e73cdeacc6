namespace MLGrammar.Text.Lexing;

/// <summary>A nondeterministic automaton for several patterns, by Thompson's construction.</summary>
/// <remarks>Node k is where pattern k ends, and is the only kind of node that leads nowhere.</remarks>
internal sealed class PatternGraph
{
    /// <summary>Counted repetitions are written out, so a short pattern could otherwise fill the memory.</summary>
    private const int MaxNodes = 200_000;

    private readonly List<Node> _nodes = [];

    public PatternGraph(IReadOnlyList<TokenPattern> patterns)
    {
        for (int index = 0; index < patterns.Count; index++)
            Add(new Node([], []));
        Start = Add(new Node([], [.. patterns.Select(Build)]));
    }

    public int Start { get; }

    public IReadOnlyList<Node> Nodes => _nodes;

    /// <summary>The nodes that read a character or end a pattern, and are reached from some without reading.</summary>
    public int[] Closure(IEnumerable<int> nodes)
    {
        HashSet<int> seen = [];
        List<int> found = [];
        var pending = new Stack<int>(nodes);
        while (pending.TryPop(out int node))
        {
            if (!seen.Add(node))
                continue;

            if (_nodes[node].Ranges.Count > 0 || _nodes[node].Next.Count == 0)
                found.Add(node);
            else
                _nodes[node].Next.ForEach(pending.Push);
        }

        found.Sort();
        return [.. found];
    }

    /// <summary>Adds the nodes that match a pattern and then go on to another. Returns the first.</summary>
    private int Build(TokenPattern pattern, int next) => pattern.Kind switch
    {
        TokenPatternKind.Characters => Add(new Node(pattern.Ranges, [next])),
        TokenPatternKind.Choice => Add(new Node([], [.. pattern.Parts.Select(part => Build(part, next))])),
        TokenPatternKind.Sequence => pattern.Parts.Reverse().Aggregate(next, (after, part) => Build(part, after)),
        _ => BuildRepetition(pattern, next),
    };

    private int BuildRepetition(TokenPattern repetition, int next)
    {
        TokenPattern part = repetition.Parts[0];
        int first = Add(new Node([], [next]));
        if (repetition.Max is null)
            _nodes[first].Next.Add(Build(part, first));
        for (int count = repetition.Min; count < repetition.Max; count++)
            first = Add(new Node([], [Build(part, first), next]));
        for (int count = 0; count < repetition.Min; count++)
            first = Add(new Node([], [Build(part, first)]));
        return first;
    }

    private int Add(Node node)
    {
        if (_nodes.Count == MaxNodes)
            throw new ArgumentException("The lexer's literals and patterns are too large.");

        _nodes.Add(node);
        return _nodes.Count - 1;
    }

    /// <param name="Ranges">The characters that it reads; none if it is passed without reading.</param>
    /// <param name="Next">Where it leads.</param>
    public sealed record Node(IReadOnlyList<CharacterRange> Ranges, List<int> Next);
}
