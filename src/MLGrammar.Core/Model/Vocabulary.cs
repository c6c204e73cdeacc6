using System.Collections;
using System.Text;
using MLGrammar.Text;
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

    /// <summary>The index of a word, which is added if it is new.</summary>
    public int Intern(ReadOnlySpan<char> word)
    {
        if (_indices.TryGetValue(word, out int index))
            return index;

        index = _words.Count;
        _words.Add(word.ToString());
        _indices.Dictionary[_words[index]] = index;
        return index;
    }

    /// <summary>The index of exactly this word, or -1.</summary>
    public int IndexOf(ReadOnlySpan<char> word) => _indices.TryGetValue(word, out int index) ? index : -1;

    /// <summary>
    /// The entry that a token is read as: itself, another spelling of it, or its narrowest word class. -1 if there is
    /// none.
    /// </summary>
    /// <param name="token">The token.</param>
    /// <param name="isFirst">Whether it starts its sentence.</param>
    public int Resolve(ReadOnlySpan<char> token, bool isFirst = false)
    {
        int index = IndexOf(token);
        if (index < 0)
            index = FindRespelled(token);

        // Only a grammar that is open to unknown words overlooks the capital that starts a sentence.
        if (index < 0 && isFirst && IndexOf(WordClasses.Any) >= 0)
            index = IndexOf(token.ToString().ToLowerInvariant());

        // The widest class is left for last, after the classes that ignore the word's place.
        if (index < 0 && isFirst)
            index = FindClass(token, WordClasses.Levels - 1, isFirst: true);
        if (index < 0)
            index = FindClass(token, WordClasses.Levels, isFirst: false);

        return index;
    }

    public IEnumerator<string> GetEnumerator() => _words.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>The narrowest of a token's first few word classes that is an entry, or -1.</summary>
    private int FindClass(ReadOnlySpan<char> token, int levels, bool isFirst)
    {
        Span<char> buffer = stackalloc char[WordClasses.MaxNameLength];
        for (int level = 0; level < levels; level++)
        {
            int index = IndexOf(WordClasses.Name(token, level, isFirst, buffer));
            if (index >= 0)
                return index;
        }

        return -1;
    }

    /// <summary>Tries the token with Penn escapes undone or applied, and with accents composed or decomposed.</summary>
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
        int composed = IndexOf(Accents.Compose(word));
        int decomposed = IndexOf(Accents.Decompose(word));
        return Math.Max(composed, decomposed);
    }
}
