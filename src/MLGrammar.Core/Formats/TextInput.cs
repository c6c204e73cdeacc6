using System.Text;
using MLGrammar.Formats;
using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>
/// A named source of text, and the one place where bytes are decoded: UTF-8, or UTF-16 or UTF-32 with a byte-order mark,
/// with any line ending. Reading is lazy and opens the source anew each time. Faults raise <see cref="InputFormatException"/>.
/// </summary>
/// <param name="name">What error messages call the source.</param>
/// <param name="open">Opens the bytes. The stream is disposed after reading.</param>
public sealed class TextInput(string name, Func<Stream> open)
{
    /// <summary>A noncharacter that stands in for undecodable bytes, so that the fault can be traced to its line.</summary>
    private const char Undecodable = '\uFFFF';
    private static readonly Encoding Utf8 = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new DecoderReplacementFallback($"{Undecodable}"));

    /// <summary>Gets what error messages call the source.</summary>
    public string Name => name;

    /// <summary>Gets whether the name ends in .ptb, .mrg, .psd, .tree, .trees or .parse.</summary>
    public bool HasTreebankName => Path.GetExtension(name).ToUpperInvariant() is ".PTB" or ".MRG" or ".PSD" or ".TREE" or ".TREES" or ".PARSE";

    /// <summary>Names a file, which must exist.</summary>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    public static TextInput FromFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!File.Exists(path))
            throw new FileNotFoundException(Directory.Exists(path) ? $"{path}: this is a folder, not a file" : $"{path}: no such file", path);
        return new(path, () => File.OpenRead(path));
    }

    /// <summary>
    /// Names a treebank's files: the path itself, or the files at any depth of a folder, in order of name. If some of those have a
    /// treebank's extension (see <see cref="HasTreebankName"/>), the others are left out, as hidden files always are.
    /// </summary>
    /// <exception cref="FileNotFoundException">There is no such file, or the folder has none.</exception>
    public static IReadOnlyList<TextInput> FromTreebank(string path)
    {
        if (!Directory.Exists(path))
            return [FromFile(path)];
        TextInput[] files = [.. Directory.EnumerateFiles(path, "*", new EnumerationOptions { RecurseSubdirectories = true }).Order(StringComparer.Ordinal).Select(FromFile)];
        return files.Length == 0 ? throw new FileNotFoundException($"{path}: the folder has no files", path)
            : files.Any(file => file.HasTreebankName) ? Array.FindAll(files, file => file.HasTreebankName) : files;
    }

    /// <summary>Names a string.</summary>
    public static TextInput FromString(string text, string name = "text")
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        return new(name, () => new MemoryStream(bytes));
    }

    /// <summary>Splits a sentence at white space.</summary>
    public static string[] Tokenize(string sentence) => sentence.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines()
    {
        using var reader = new StreamReader(open(), Utf8, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            if (line.Contains('\0'))
                throw Error(number, "found a NUL byte: this is not text, or it is UTF-16 without a byte-order mark; save it as UTF-8");
            if (line.Contains(Undecodable))
                throw Error(number, "the bytes are not UTF-8 (a code page such as Windows-1252, or a binary file); save the text as UTF-8");

            // Files that were joined end to end keep a byte-order mark at each seam.
            yield return line.TrimStart('\uFEFF');
        }
    }

    /// <summary>Reads trees in Penn brackets, one to a line or indented, each with the line on which it starts.</summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTrees() => PennFormat.Read(this);

    /// <summary>
    /// Reads trees over their sentences' own words: without traces and other empty elements, ID, CODE and META nodes, or the
    /// lemmas of a historical corpus. Function tags stay. A tree with no word left is skipped.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTreebank() =>
        from entry in ReadTrees() let tree = TreebankCleaner.Clean(entry.Tree) where tree is not null select (tree, entry.Line);

    /// <summary>Reads a parser's output as <see cref="ReadTreebank"/> would, but gives null for a tree without words, such as the <c>(())</c> of a failed parse.</summary>
    public IEnumerable<(Tree? Tree, int Line)> ReadParses() =>
        PennFormat.Read(this, allowEmpty: true).Select(entry => (entry.Tree is null ? null : TreebankCleaner.Clean(entry.Tree), entry.Line));

    /// <summary>Reads a sentence from each line that is not blank, as in <c>the/DT dog/NN</c>, and gives it as <see cref="Tree.FromTags"/> does.</summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTaggedSentences()
    {
        foreach (var (index, tokens) in ReadLines().Select(Tokenize).Index().Where(line => line.Item.Length > 0))
        {
            if (Array.Find(tokens, token => token.LastIndexOf('/') <= 0 || token.EndsWith('/')) is { } untagged)
                throw Error(index + 1, $"expected word/TAG, but found {InputFormatException.Excerpt(untagged)}");
            yield return (Tree.FromTags([.. tokens.Select(token => token[..token.LastIndexOf('/')])], [.. tokens.Select(token => token[(token.LastIndexOf('/') + 1)..])]), index + 1);
        }
    }

    /// <summary>
    /// Reads a sentence from each line that is not blank, with unlabelled brackets around any known phrases, as in
    /// <c>(the dog) saw (a cat)</c>. Each bracket, and the whole line, becomes a node labelled X.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadBracketedSentences() => PennFormat.ReadUnlabelled(this);

    /// <summary>Reads a PAutomaC sample: a header with the numbers of strings and symbols, then lines such as <c>3 0 2 0</c> that start with their length.</summary>
    public IEnumerable<string[]> ReadPAutomaC() => PAutomaCFormat.ReadSample(this);

    /// <summary>Reads a grammar in either <see cref="GrammarFormat"/>, or a PAutomaC machine.</summary>
    public Grammar ReadGrammar() => GrammarReader.Read(this);

    internal InputFormatException Error(int? line, string cause) => new(name, line, cause);
}
