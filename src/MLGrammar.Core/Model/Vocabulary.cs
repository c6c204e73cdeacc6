using System.Collections;
using System.Text;
using MLGrammar.Trees;

namespace MLGrammar.Model;

/// <summary>Words numbered in order of arrival. Safe to read from many threads once nothing is being added.</summary>
internal sealed class Vocabulary : IReadOnlyList<string>
{
    private readonly List<string> _words = [];
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _indices =
        new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    public Vocabulary(params IEnumerable<string> words)
    {
        foreach (string word in words)
            Intern(word);
    }

    public int Count => _words.Count;

    public string this[int index] => _words[index];

    public int Intern(ReadOnlySpan<char> word)
    {
        if (_indices.TryGetValue(word, out int index))
            return index;
        _words.Add(word.ToString());
        return _indices.Dictionary[_words[^1]] = Count - 1;
    }

    /// <summary>The index of exactly this word, or -1.</summary>
    public int IndexOf(ReadOnlySpan<char> word) => _indices.TryGetValue(word, out int index) ? index : -1;

    /// <summary>The entry that a token is read as: itself, another spelling of it, or its narrowest word class. -1 if there is none.</summary>
    public int Resolve(ReadOnlySpan<char> token, bool isFirst = false)
    {
        int index = IndexOf(token);
        if (index < 0)
            index = FindRespelled(token);
        if (index >= 0)
            return index;

        // Only a grammar that is open to unknown words overlooks the capital that starts a sentence.
        if (isFirst && IndexOf(WordClasses.Any) >= 0)
            index = IndexOf(token.ToString().ToLowerInvariant());
        Span<char> name = stackalloc char[WordClasses.LongestName];
        for (int level = 0; index < 0 && isFirst && level < WordClasses.Levels - 1; level++)
            index = IndexOf(WordClasses.Name(token, level, isFirst: true, name));
        for (int level = 0; index < 0 && level < WordClasses.Levels; level++)
            index = IndexOf(WordClasses.Name(token, level, isFirst: false, name));
        return index;
    }

    public IEnumerator<string> GetEnumerator() => _words.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Tries the token with its Penn escapes undone or applied, and with its accents composed or decomposed.</summary>
    private int FindRespelled(ReadOnlySpan<char> token)
    {
        if (PennFormat.HasEscapes(token))
            return IndexOf(PennFormat.Unescape(token));
        if (token.ContainsAny('(', ')'))
            return IndexOf(PennFormat.Escape(token.ToString()));

        // Normalisation throws on half a surrogate pair and on U+FFFE.
        if (Ascii.IsValid(token) || token.ContainsAnyInRange('\uD800', '\uDFFF') || token.Contains('\uFFFE'))
            return -1;
        string word = token.ToString();
        return Math.Max(IndexOf(word.Normalize(NormalizationForm.FormC)), IndexOf(word.Normalize(NormalizationForm.FormD)));
    }
}
