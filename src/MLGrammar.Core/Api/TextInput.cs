using MLGrammar.Formats;
using MLGrammar.Formats.GrammarText;
using MLGrammar.Text;
using MLGrammar.Text.Raw;
using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>
/// A named source of text, and the one place where bytes are decoded: gzip or not; UTF-8, or UTF-16 or UTF-32 with a
/// byte-order mark; any line ending; accents composed or not. Reading is lazy and opens the source anew each time.
/// Faults raise <see cref="InputFormatException"/>.
/// </summary>
public sealed class TextInput
{
    private readonly WantedColumn _column;

    /// <summary>Names any source of bytes.</summary>
    /// <param name="name">What error messages call the source.</param>
    /// <param name="open">Opens the bytes. The stream is disposed after reading.</param>
    public TextInput(string name, Func<Stream> open)
        : this(new LineSource(name, open))
    {
    }

    private TextInput(LineSource source, SentenceFormat? format = null, string? column = null)
    {
        Source = source;
        Format = format ?? FileNames.FormatOf(source.Name);
        _column = new WantedColumn(column);
    }

    /// <summary>Gets what error messages call the source.</summary>
    public string Name => Source.Name;

    /// <summary>Gets how the source holds sentences, if <see cref="With"/> or the name's extension says so.</summary>
    public SentenceFormat? Format { get; }

    internal LineSource Source { get; }

    /// <summary>Names a file, which must exist.</summary>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    public static TextInput FromFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!File.Exists(path))
        {
            string cause = Directory.Exists(path) ? "this is a folder, not a file" : "no such file";
            throw new FileNotFoundException($"{path}: {cause}", path);
        }

        return new TextInput(path, () => File.OpenRead(path));
    }

    /// <summary>
    /// Names a treebank's files: the path itself, or the files at any depth of a folder, in order of name. If some of
    /// those have a treebank's extension, the others are left out, as hidden files always are.
    /// </summary>
    /// <exception cref="FileNotFoundException">There is no such file, or the folder has none.</exception>
    public static IReadOnlyList<TextInput> FromTreebank(string path)
    {
        if (!Directory.Exists(path))
            return [FromFile(path)];

        var atAnyDepth = new EnumerationOptions { RecurseSubdirectories = true };
        IEnumerable<string> paths = Directory.EnumerateFiles(path, "*", atAnyDepth).Order(StringComparer.Ordinal);
        TextInput[] files = [.. paths.Select(FromFile)];
        if (files.Length == 0)
            throw new FileNotFoundException($"{path}: the folder has no files", path);

        TextInput[] treeFiles = Array.FindAll(files, file => file.Format == SentenceFormat.Trees);
        return treeFiles.Length > 0 ? treeFiles : files;
    }

    /// <summary>Names a string.</summary>
    public static TextInput FromString(string text, string name = "text") => new(LineSource.FromString(text, name));

    /// <summary>Splits a sentence at white space.</summary>
    public static string[] Tokenize(string sentence) => Tokenizers.SplitAtWhiteSpace(sentence);

    /// <summary>Splits a sentence.</summary>
    public static string[] Tokenize(string sentence, Tokenization tokenization) =>
        Tokenizers.Split(sentence, tokenization);

    /// <summary>Returns the same source with some settings changed.</summary>
    /// <param name="format">How it holds sentences.</param>
    /// <param name="column">
    /// The column of a table, or the member of JSON objects, that holds them; by default text, sentence or tokens.
    /// </param>
    /// <param name="encoding">The name of its encoding, such as windows-1252. A byte-order mark overrides it.</param>
    /// <exception cref="ArgumentException">There is no such encoding.</exception>
    public TextInput With(SentenceFormat? format = null, string? column = null, string? encoding = null)
    {
        LineSource source = encoding is null ? Source : Source with { Encoding = Encodings.Find(encoding) };
        return new TextInput(source, format ?? Format, column ?? _column.Name);
    }

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines() => Source.ReadLines();

    /// <summary>
    /// Reads the sentences in any <see cref="Format"/>, by default as lines. Where the format has tokens of its own,
    /// they are kept.
    /// </summary>
    public IEnumerable<(string Text, string[] Tokens)> ReadSentences(
        Tokenization tokenization = Tokenization.WhiteSpace) => ReadSentences(text => Tokenize(text, tokenization));

    /// <summary>
    /// Reads the sentences with texts split by <see cref="Grammar.Tokenize"/>. For a grammar learned from trees, which
    /// finds a word under any spelling, accents stay as they were written, and a row that could be raw or
    /// tokenised is left as it is if those before it were tokenised.
    /// </summary>
    public IEnumerable<(string Text, string[] Tokens)> ReadSentences(Grammar grammar)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        if (grammar.Data.Conventions.Treebank is not { } treebank)
            return ReadSentences(text => [.. grammar.Tokenize(text).Select(token => token.Text)]);

        var verbatim = new TextInput(Source with { KeepsAccents = true }, Format, _column.Name);
        return ReadAnew();

        IEnumerable<(string, string[])> ReadAnew()
        {
            var tokenizer = new FileTokenizer(treebank);
            foreach (var row in verbatim.ReadSentences(text => [.. tokenizer.Split(text).Select(token => token.Text)]))
                yield return row;
        }
    }

    private IEnumerable<(string Text, string[] Tokens)> ReadSentences(Func<string, string[]> tokenize)
    {
        bool namesColumn = _column.Name is not null;
        SentenceFormat format = Format ?? (namesColumn ? SentenceFormat.Table : SentenceFormat.Text);
        if (namesColumn && format is not (SentenceFormat.Table or SentenceFormat.JsonLines))
            throw Error(null, $"only a table or JSON has {_column.Description}");

        return format switch
        {
            SentenceFormat.Text => FromTexts(ReadLines(), tokenize),
            SentenceFormat.Table => FromTexts(TableFormat.Read(Source, _column), tokenize),
            SentenceFormat.JsonLines => JsonLinesFormat.Read(Source, _column, tokenize),
            SentenceFormat.PAutomaC => FromTokens(PAutomaCSample.Read(Source)),
            SentenceFormat.Trees => FromLeaves(ReadTreebank()),
            SentenceFormat.Brackets => FromLeaves(ReadBracketedSentences()),
            _ => FromLeaves(ReadTaggedSentences()),
        };
    }

    /// <summary>Reads trees in Penn brackets, one to a line or indented, each with the line where it starts.</summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTrees() => PennFormat.Read(Source);

    /// <summary>
    /// Reads trees over their sentences' own words: without traces and other empty elements, ID, CODE and META nodes,
    /// or the lemmas of a historical corpus. Function tags stay. A tree with no word left is skipped.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTreebank()
    {
        foreach (var (tree, line) in ReadTrees())
        {
            if (TreebankCleaner.Clean(tree) is { } clean)
                yield return (clean, line);
        }
    }

    /// <summary>
    /// Reads a parser's output as <see cref="ReadTreebank"/> would, but gives null for a tree without words, such as
    /// the <c>(())</c> of a failed parse.
    /// </summary>
    public IEnumerable<(Tree? Tree, int Line)> ReadParses()
    {
        foreach (var (tree, line) in PennFormat.Read(Source, allowEmpty: true))
            yield return (tree is null ? null : TreebankCleaner.Clean(tree), line);
    }

    /// <summary>
    /// Reads lines such as <c>the/DT dog/NN</c>, or CoNLL-U if that is the <see cref="Format"/>, and gives each
    /// sentence as <see cref="Tree.FromTags"/> does.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTaggedSentences() =>
        Format == SentenceFormat.Conllu ? TaggedFormats.ReadConllu(Source) : TaggedFormats.ReadSlashed(Source);

    /// <summary>
    /// Reads a sentence from each line that is not blank, with unlabelled brackets around any known phrases, as in
    /// <c>(the dog) saw (a cat)</c>. Each bracket, and the whole line, becomes a node labelled X.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadBracketedSentences() => PennReader.ReadUnlabelled(Source);

    /// <summary>Reads a grammar in either <see cref="GrammarFormat"/>, or a PAutomaC machine.</summary>
    public Grammar ReadGrammar() => new(GrammarReader.Read(Source));

    internal InputFormatException Error(int? line, string cause) => Source.Error(line, cause);

    private static IEnumerable<(string, string[])> FromTexts(
        IEnumerable<string> texts, Func<string, string[]> tokenize) =>
        texts.Select(text => (text, tokenize(text)));

    private static IEnumerable<(string, string[])> FromTokens(IEnumerable<string[]> sentences) =>
        sentences.Select(tokens => (string.Join(' ', tokens), tokens));

    private static IEnumerable<(string, string[])> FromLeaves(IEnumerable<(Tree Tree, int Line)> trees) =>
        FromTokens(trees.Select(entry => entry.Tree.Words()));
}
