namespace MLGrammar.Formats;

/// <summary>Gathers the words and tags of one sentence after another.</summary>
internal sealed class TaggedSentence
{
    private readonly List<string> _words = [];
    private readonly List<string> _tags = [];
    private int _firstLine;

    public int Count => _words.Count;

    public bool IsEmpty => Count == 0;

    public void Add(string word, string tag, int line)
    {
        if (IsEmpty)
            _firstLine = line;
        _words.Add(word);
        _tags.Add(tag);
    }

    /// <summary>Gives the flat tree, with the line on which it starts, and begins the next.</summary>
    public (Tree Tree, int Line) Take()
    {
        Tree tree = Tree.FromTags(_words, _tags);
        _words.Clear();
        _tags.Clear();
        return (tree, _firstLine);
    }
}
