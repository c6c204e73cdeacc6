namespace MLGrammar.Text.Raw;

/// <summary>A treebank's habits in splitting text. Every word here is <see cref="PlainSpelling.Caseless"/>.</summary>
/// <remarks>
/// A context is a mark between the <see cref="Glyphs"/> kinds of its neighbours: "0/0" is a slash between digits, and
/// " #a" a hash that starts a word.
/// </remarks>
/// <param name="Cut">The contexts inside a word in which the mark is a token.</param>
/// <param name="Kept">The contexts in which the mark is part of its word.</param>
/// <param name="Prefixes">Words that keep a hyphen after them though others do not, such as "non".</param>
/// <param name="Clitics">Tokens that are written against the word before, such as "n't".</param>
/// <param name="Elisions">Tokens that are written against the word after, such as "l'".</param>
/// <param name="Fusions">Pairs that may be written as one word, with a space between: "gon na".</param>
internal sealed record TokenizerRules(
    HashSet<string> Cut,
    HashSet<string> Kept,
    HashSet<string> Prefixes,
    HashSet<string> Clitics,
    HashSet<string> Elisions,
    HashSet<string> Fusions)
{
    /// <summary>The most characters in a clitic or an elision: "'ll", "n't", "dell'", "jusqu'".</summary>
    public const int MaxAffixLength = 7;

    public static string Context(char left, char mark, char right) => new([left, mark, right]);
}
