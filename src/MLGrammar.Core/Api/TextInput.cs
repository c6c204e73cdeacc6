using System.Text;
using MLGrammar.Formats;
using MLGrammar.Text;
using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>
/// A named source of text, and the one place where bytes are decoded: gzip or not; UTF-8, or UTF-16 or UTF-32 with a byte-order mark;
/// any line ending; accents composed or not. Reading is lazy and opens the source anew each time. Faults raise <see cref="InputFormatException"/>.
/// </summary>
/// <param name="name">What error messages call the source.</param>
/// <param name="open">Opens the bytes. The stream is disposed after reading.</param>
public sealed class TextInput(string name, Func<Stream> open)
{
    /// <summary>A noncharacter that stands in for undecodable bytes, so that the fault can be traced to its line.</summary>
    private const char Undecodable = '\uFFFF';
    private static readonly DecoderFallback Fallback = new DecoderReplacementFallback($"{Undecodable}");
    private static readonly Encoding Utf8 = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, Fallback);
    private static readonly string[] UsualColumns = ["text", "sentence", "tokens"];

    /// <summary>Gets what error messages call the source.</summary>
    public string Name => name;

    /// <summary>Gets how the source holds sentences, if <see cref="With"/> or the name's extension says so.</summary>
    public SentenceFormat? Format { get; private init; } = Path.GetExtension(name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name[..^3] : name).ToUpperInvariant() switch
    {
        ".PTB" or ".MRG" or ".PSD" or ".TREE" or ".TREES" or ".PARSE" => SentenceFormat.Trees,
        ".CSV" or ".TSV" => SentenceFormat.Table,
        ".JSONL" or ".NDJSON" => SentenceFormat.JsonLines,
        ".CONLLU" => SentenceFormat.Conllu,
        _ => Path.GetFileName(name).Contains(".pautomac", StringComparison.OrdinalIgnoreCase) ? SentenceFormat.PAutomaC : null,
    };

    internal string WantedColumn => Column is null ? "a column named text, sentence or tokens" : $"the column '{Column}'";

    private string? Column { get; init; }

    private Encoding Encoding { get; init; } = Utf8;

    /// <summary>A string from the program is taken as it is.</summary>
    private bool IsVerbatim { get; init; }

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
    /// treebank's extension, the others are left out, as hidden files always are.
    /// </summary>
    /// <exception cref="FileNotFoundException">There is no such file, or the folder has none.</exception>
    public static IReadOnlyList<TextInput> FromTreebank(string path)
    {
        if (!Directory.Exists(path))
            return [FromFile(path)];
        TextInput[] files = [.. Directory.EnumerateFiles(path, "*", new EnumerationOptions { RecurseSubdirectories = true }).Order(StringComparer.Ordinal).Select(FromFile)];
        return files.Length == 0 ? throw new FileNotFoundException($"{path}: the folder has no files", path)
            : files.Any(file => file.Format == SentenceFormat.Trees) ? Array.FindAll(files, file => file.Format == SentenceFormat.Trees) : files;
    }

    /// <summary>Names a string.</summary>
    public static TextInput FromString(string text, string name = "text")
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        return new(name, () => new MemoryStream(bytes)) { IsVerbatim = true };
    }

    /// <summary>Splits a sentence at white space.</summary>
    public static string[] Tokenize(string sentence) => Tokenize(sentence, Tokenization.WhiteSpace);

    /// <summary>Splits a sentence.</summary>
    public static string[] Tokenize(string sentence, Tokenization tokenization) => Tokenizers.Split(sentence, tokenization);

    /// <summary>Returns the same source with some settings changed.</summary>
    /// <param name="format">How it holds sentences.</param>
    /// <param name="column">The column of a table, or the member of JSON objects, that holds them; by default text, sentence or tokens.</param>
    /// <param name="encoding">The name of its encoding, such as windows-1252. A byte-order mark overrides it.</param>
    /// <exception cref="ArgumentException">There is no such encoding.</exception>
    public TextInput With(SentenceFormat? format = null, string? column = null, string? encoding = null) =>
        new(name, open) { Format = format ?? Format, Column = column ?? Column, Encoding = encoding is null ? Encoding : Find(encoding), IsVerbatim = IsVerbatim };

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines()
    {
        using StreamReader reader = ByteInput.Open(open(), Encoding, cause => Error(null, cause));
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            if (line.Contains('\0'))
                throw Error(number, "found a NUL byte: this is not text, or it is UTF-16 without a byte-order mark; save it as UTF-8, or name its encoding");
            if (line.Contains(Undecodable))
                throw Error(number, $"the bytes are not {reader.CurrentEncoding.WebName.ToUpperInvariant()}; save the text as UTF-8, or name its encoding, such as windows-1252");

            // Files that were joined end to end keep a byte-order mark at each seam.
            yield return IsVerbatim ? line.TrimStart('\uFEFF') : Composed(line.TrimStart('\uFEFF'));
        }
    }

    /// <summary>Reads the sentences in any <see cref="Format"/>, by default as lines. Where the format has tokens of its own, they are kept.</summary>
    public IEnumerable<(string Text, string[] Tokens)> ReadSentences(Tokenization tokenization = Tokenization.WhiteSpace)
    {
        if (Column is not null && Format is not (null or SentenceFormat.Table or SentenceFormat.JsonLines))
            throw Error(null, $"only a table or JSON has {WantedColumn}");
        return (Format ?? (Column is null ? SentenceFormat.Text : SentenceFormat.Table)) switch
        {
            SentenceFormat.Text => Split(ReadLines()),
            SentenceFormat.Table => Split(TableFormat.Read(this)),
            SentenceFormat.JsonLines => JsonLinesFormat.Read(this, tokenization),
            SentenceFormat.PAutomaC => Join(PAutomaCFormat.ReadSample(this)),
            SentenceFormat.Trees => Join(ReadTreebank().Select(entry => entry.Tree.Words())),
            SentenceFormat.Brackets => Join(ReadBracketedSentences().Select(entry => entry.Tree.Words())),
            _ => Join(ReadTaggedSentences().Select(entry => entry.Tree.Words())),
        };

        IEnumerable<(string, string[])> Split(IEnumerable<string> texts) => texts.Select(text => (text, Tokenize(text, tokenization)));

        static IEnumerable<(string, string[])> Join(IEnumerable<string[]> sentences) => sentences.Select(tokens => (string.Join(' ', tokens), tokens));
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

    /// <summary>Reads lines such as <c>the/DT dog/NN</c>, or CoNLL-U if that is the <see cref="Format"/>, and gives each sentence as <see cref="Tree.FromTags"/> does.</summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTaggedSentences() => Format == SentenceFormat.Conllu ? TaggedFormats.ReadConllu(this) : TaggedFormats.ReadSlashed(this);

    /// <summary>
    /// Reads a sentence from each line that is not blank, with unlabelled brackets around any known phrases, as in
    /// <c>(the dog) saw (a cat)</c>. Each bracket, and the whole line, becomes a node labelled X.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadBracketedSentences() => PennFormat.ReadUnlabelled(this);

    /// <summary>Reads a grammar in either <see cref="GrammarFormat"/>, or a PAutomaC machine.</summary>
    public Grammar ReadGrammar() => new(GrammarReader.Read(this));

    /// <summary>Normalisation throws on half a surrogate pair and on U+FFFE, so such text stays as it is.</summary>
    internal static string Composed(string text) =>
        Ascii.IsValid(text) || text.EnumerateRunes().Any(rune => rune.Value is 0xFFFD or 0xFFFE) ? text : text.Normalize();

    internal InputFormatException Error(int? line, string cause) => new(name, line, cause);

    /// <summary>The place of the wanted column among some names, whatever their case; negative if it is not there.</summary>
    internal int FindColumn(string[] names) => (Column is null ? UsualColumns : [Composed(Column)])
        .Select(wanted => Array.IndexOf(names, wanted) is >= 0 and var exact ? exact : Array.FindIndex(names, other => other.Trim().Equals(wanted, StringComparison.OrdinalIgnoreCase)))
        .FirstOrDefault(index => index >= 0, -1);

    private static Encoding Find(string encoding) => CodePagesEncodingProvider.Instance.GetEncoding(encoding, EncoderFallback.ReplacementFallback, Fallback)
        ?? (Encoding.GetEncodings().Any(known => known.Name.Equals(encoding, StringComparison.OrdinalIgnoreCase)) || encoding is "latin1" or "utf-16le"
            ? Encoding.GetEncoding(encoding, EncoderFallback.ReplacementFallback, Fallback)
            : throw new ArgumentException($"There is no encoding named '{encoding}'. Try windows-1252, iso-8859-1 or utf-16."));
}
