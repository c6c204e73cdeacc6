namespace MLGrammar.Text.Lexing;

/// <summary>A deterministic automaton that finds the longest match of any of several patterns.</summary>
/// <remarks>
/// A search for the longest match may read far and then fall back. The states and places from which that happened are
/// remembered, so no pair of them is tried twice and a whole text takes linear time.
/// </remarks>
internal sealed class Scanner
{
    /// <summary>Stands for no pattern, and for the state from which nothing matches.</summary>
    public const int None = -1;

    /// <summary>Bounds the work of building, since the states can be exponentially many.</summary>
    private const int MaxSteps = 20_000_000;

    /// <summary>The columns of the ASCII characters are kept in a table. The others are searched for.</summary>
    private const int AsciiCount = 128;

    /// <summary>The first character of each column. No pattern tells the characters of a column apart.</summary>
    private readonly char[] _columnStarts;
    private readonly int[] _asciiColumns;

    /// <summary>For each state and column, the next state.</summary>
    private readonly List<int[]> _moves = [];

    /// <summary>For each state, the first pattern that ends in it.</summary>
    private readonly List<int> _matches = [];

    public Scanner(IReadOnlyList<TokenPattern> patterns)
    {
        var graph = new PatternGraph(patterns);
        _columnStarts =
        [
            .. graph.Nodes.SelectMany(node => node.Ranges)
                .SelectMany(range => new[] { range.First, unchecked((char)(range.Last + 1)) })
                .Append('\0')
                .Distinct()
                .Order(),
        ];
        _asciiColumns = [.. Enumerable.Range(0, AsciiCount).Select(code => SearchColumn((char)code))];
        Determinize(graph, patterns.Count);
    }

    /// <summary>The first pattern that matches a whole text, or <see cref="None"/>.</summary>
    public int Match(ReadOnlySpan<char> text)
    {
        int state = 0;
        for (int index = 0; index < text.Length && state != None; index++)
            state = Move(state, text[index]);
        return state == None ? None : _matches[state];
    }

    /// <summary>Cuts a text into longest matches. A character that starts none is a piece of its own.</summary>
    public IEnumerable<(int Start, int End, int Pattern)> Scan(string text)
    {
        HashSet<(int State, int Position)> deadEnds = [];
        List<(int State, int Position)> sinceMatch = [];
        for (int start = 0; start < text.Length;)
        {
            int end = start + (char.IsSurrogatePair(text, start) ? 2 : 1);
            int pattern = None;
            int state = 0;
            for (int position = start; position < text.Length;)
            {
                state = Move(state, text[position]);
                position++;
                if (state == None || deadEnds.Contains((state, position)))
                    break;

                sinceMatch.Add((state, position));
                if (_matches[state] != None)
                {
                    end = position;
                    pattern = _matches[state];
                    sinceMatch.Clear();
                }
            }

            deadEnds.UnionWith(sinceMatch);
            sinceMatch.Clear();
            yield return (start, end, pattern);
            start = end;
        }
    }

    private int Move(int state, char character) =>
        _moves[state][character < _asciiColumns.Length ? _asciiColumns[character] : SearchColumn(character)];

    private int SearchColumn(char character)
    {
        int found = Array.BinarySearch(_columnStarts, character);
        return found >= 0 ? found : ~found - 1;
    }

    /// <summary>The subset construction.</summary>
    private void Determinize(PatternGraph graph, int patternCount)
    {
        List<int[]> subsets = [];
        Dictionary<string, int> states = [];
        long steps = 0;
        StateOf([graph.Start]);
        while (_moves.Count < subsets.Count)
        {
            var targets = new List<int>?[_columnStarts.Length];
            foreach (PatternGraph.Node node in subsets[_moves.Count].Select(index => graph.Nodes[index]))
            {
                foreach (CharacterRange range in node.Ranges)
                {
                    int last = SearchColumn(range.Last);
                    for (int column = SearchColumn(range.First); column <= last; column++)
                        (targets[column] ??= []).Add(node.Next[0]);
                }
            }

            steps += targets.Length;
            _moves.Add(Array.ConvertAll(targets, nodes => nodes is null ? None : StateOf(nodes)));
        }

        int StateOf(List<int> nodes)
        {
            int[] subset = graph.Closure(nodes);
            steps += nodes.Count + subset.Length;
            if (steps > MaxSteps)
                throw new ArgumentException("The lexer's literals and patterns need too large an automaton.");

            string key = string.Join(',', subset);
            if (states.TryAdd(key, subsets.Count))
            {
                subsets.Add(subset);
                _matches.Add(subset[0] < patternCount ? subset[0] : None);
            }

            return states[key];
        }
    }
}
