using System.Collections.Concurrent;
using MLGrammar.Formats;
using MLGrammar.Formats.GrammarText;
using MLGrammar.Formats.Recognition;
using MLGrammar.Text;
using MLGrammar.Text.Raw;
using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>
/// A named source of text, and the one place where bytes are decoded: gzip or not; UTF-8, or UTF-16 or UTF-32 with a
/// byte-order mark; any line ending; accents composed or not. Reading is lazy and opens the source anew each time.
/// Faults raise <see cref="InputFormatException"/>.
/// </summary>
/// <remarks>
/// What the source holds is told by <see cref="With"/>, or else by its first lines and its name. A stream that cannot
/// seek, such as a pipe, is never read ahead, so its content can bring only a warning.
/// </remarks>
public sealed class TextInput
{
    private readonly Settings _settings;

    /// <summary>Names any source of bytes.</summary>
    /// <param name="name">What error messages call the source.</param>
    /// <param name="open">Opens the bytes. The stream is disposed after reading.</param>
    public TextInput(string name, Func<Stream> open)
        : this(new LineSource(name, open), new Settings())
    {
    }

    private TextInput(LineSource source, Settings settings)
    {
        Source = source;
        _settings = settings;
    }

    /// <summary>Gets what error messages call the source.</summary>
    public string Name => Source.Name;

    /// <summary>Gets how the source holds sentences, if <see cref="With"/> or the name's extension says so.</summary>
    public SentenceFormat? Format => _settings.Format ?? FileNames.FormatOf(Name);

    internal LineSource Source { get; }

    private FormatRequest Request => new(_settings.Format, new(_settings.Column)) { IsInFolder = _settings.IsInFolder };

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
    /// those have a treebank's extension, the others are left out, as hidden files and a README always are.
    /// Otherwise, if some hold trees or tags, the others are read as empty, with a warning.
    /// </summary>
    /// <exception cref="FileNotFoundException">There is no such file, or the folder has none.</exception>
    /// <exception cref="UnauthorizedAccessException">A folder cannot be read.</exception>
    public static IReadOnlyList<TextInput> FromTreebank(string path)
    {
        if (!Directory.Exists(path))
            return [FromFile(path)];

        return
        [
            .. from file in TreebankFolder.List(path)
               let settings = new Settings { IsInFolder = true, IsStray = file.IsStray }
               select new TextInput(FromFile(file.Path).Source, settings),
        ];
    }

    /// <summary>Names the files at any depth of a folder, in order of name. Hidden files are left out.</summary>
    /// <exception cref="IOException">There is no such folder, or it has no files.</exception>
    public static IReadOnlyList<TextInput> FromFolder(string path)
    {
        var atAnyDepth = new EnumerationOptions { RecurseSubdirectories = true, IgnoreInaccessible = false };
        string[] paths = Directory.GetFiles(path, "*", atAnyDepth);
        TextInput[] files = [.. paths.Order(StringComparer.Ordinal).Select(FromFile)];
        return files.Length > 0 ? files : throw new FileNotFoundException($"{path}: the folder has no files", path);
    }

    /// <summary>Names a string.</summary>
    public static TextInput FromString(string text, string name = "text") =>
        new(LineSource.FromString(text, name), new Settings());

    /// <summary>Splits a sentence at white space.</summary>
    public static string[] Tokenize(string sentence) => Tokenizers.SplitAtWhiteSpace(sentence);

    /// <summary>Splits a sentence.</summary>
    public static string[] Tokenize(string sentence, Tokenization tokenization) =>
        Tokenizers.Split(sentence, tokenization);

    /// <summary>Returns the same source with some settings changed.</summary>
    /// <param name="format">How it holds sentences.</param>
    /// <param name="column">
    /// The column of a table, or the member of JSON objects, that holds them; by default text, sentence or tokens.
    /// A table's column may also be given by its number, counted from one.
    /// </param>
    /// <param name="encoding">The name of its encoding, such as windows-1252. A byte-order mark overrides it.</param>
    /// <exception cref="ArgumentException">There is no such encoding.</exception>
    public TextInput With(SentenceFormat? format = null, string? column = null, string? encoding = null)
    {
        LineSource source = encoding is null ? Source : Source with { Encoding = Encodings.Find(encoding) };
        Settings settings = _settings with { Format = format ?? _settings.Format, Column = column ?? _settings.Column };
        return new TextInput(source, settings);
    }

    /// <summary>Returns the same source, with the way its trees hold lemmas given instead of inferred.</summary>
    public TextInput WithLemmas(LemmaStyle lemmas) => new(Source, _settings with { Lemmas = lemmas });

    /// <summary>Returns the same source, which reports what it doubts or leaves out while it is read.</summary>
    /// <param name="warn">Takes each warning once, as a line that names the source.</param>
    public TextInput WithWarnings(Action<string> warn)
    {
        ArgumentNullException.ThrowIfNull(warn);
        var given = new ConcurrentDictionary<string, bool>();
        return new TextInput(Source with { Warnings = WarnOnce }, _settings);

        void WarnOnce(string warning)
        {
            if (given.TryAdd(warning, true))
                warn(warning);
        }
    }

    /// <summary>Opens the source and tells which format its sentences would be read in.</summary>
    /// <param name="tokenization">Text that is split into characters is never read by its content.</param>
    public SentenceFormat Recognize(Tokenization tokenization = Tokenization.WhiteSpace)
    {
        using var file = new RecognizedFile(Source, Request with { IsLiteral = IsLiteral(tokenization) });
        return file.Format;
    }

    /// <summary>Reads the whole source as one text, with its line breaks and accents as they are.</summary>
    public string ReadAllText() => Source.ReadAllText();

    /// <summary>Reads the text of each line, row or JSON string, unsplit and with its accents as they are.</summary>
    public IEnumerable<string> ReadTexts() => new TextInput(Source with { KeepsAccents = true }, _settings)
        .ReadSentences(_ => [], isLiteral: true)
        .Select(row => row.Text);

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines() => Source.ReadLines();

    /// <summary>
    /// Reads the sentences in whatever format the source has. Where that has tokens of its own, they are kept. A line
    /// past <see cref="Limits.LineLength"/> gives a stand-in that is too long for any model.
    /// </summary>
    public IEnumerable<(string Text, string[] Tokens)> ReadSentences(
        Tokenization tokenization = Tokenization.WhiteSpace) =>
        ReadSentences(text => Tokenize(text, tokenization), IsLiteral(tokenization));

    /// <summary>
    /// Reads the sentences with texts split by <see cref="Grammar.Tokenize"/>. For a grammar learned from trees, which
    /// finds a word under any spelling, accents stay as they were written, and a row that could be raw or
    /// tokenised is left as it is if those before it were tokenised.
    /// </summary>
    public IEnumerable<(string Text, string[] Tokens)> ReadSentences(Grammar grammar)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        if (grammar.Lexer is { } lexer)
            return ReadTexts().Select(text => (text, lexer.Tokenize(text).Select(token => token.Text).ToArray()));
        if (grammar.Data.Conventions.Treebank is not { } treebank)
            return ReadSentences(text => [.. grammar.Tokenize(text).Select(token => token.Text)], isLiteral: false);

        var verbatim = new TextInput(Source with { KeepsAccents = true }, _settings);
        return ReadAnew();

        IEnumerable<(string, string[])> ReadAnew()
        {
            var tokenizer = new FileTokenizer(treebank);
            string[] Split(string text) => [.. tokenizer.Split(text).Select(token => token.Text)];
            foreach (var row in verbatim.ReadSentences(Split, isLiteral: false))
                yield return row;
        }
    }

    /// <summary>
    /// Reads trees in Penn brackets, one to a line or indented, each with the line where it starts. Comments and markup
    /// between them are skipped.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTrees()
    {
        var gaps = new TreeGaps(Source, skipsProse: false);
        foreach (var (tree, line) in PennReader.ReadLabelled(Source, allowEmpty: false, gaps))
            yield return (tree!, line);
    }

    /// <summary>
    /// Reads trees over their sentences' own words: without traces and other empty elements, ID, CODE and META nodes,
    /// or lemmas. Function tags stay. A tree with no word left is skipped. Tagged text and CoNLL give flat trees.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTreebank() => ReadAnnotated(SentenceFormat.Trees);

    /// <summary>
    /// Reads a parser's output as <see cref="ReadTreebank"/> would, but gives null for a tree without words, such as
    /// the <c>(())</c> of a failed parse.
    /// </summary>
    public IEnumerable<(Tree? Tree, int Line)> ReadParses()
    {
        using var opened = new OpenedSource(Source);
        foreach (var entry in TreebankReader.Read(opened.Source, _settings.Lemmas, allowEmpty: true))
            yield return entry;
    }

    /// <summary>
    /// Reads lines such as <c>the/DT dog/NN</c>, CoNLL's columns or the tags of trees, and gives each sentence as
    /// <see cref="Tree.FromTags"/> does.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTaggedSentences() => ReadAnnotated(SentenceFormat.Tagged)
        .Select(entry => (Tree.FromTags(entry.Tree.Words(), entry.Tree.Tags()), entry.Line));

    /// <summary>
    /// Reads a sentence from each line that is not blank, with unlabelled brackets around any known phrases, as in
    /// <c>(the dog) saw (a cat)</c>. Each bracket, and the whole line, becomes a node labelled X.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadBracketedSentences() => PennReader.ReadUnlabelled(Source);

    /// <summary>Reads a grammar in either <see cref="GrammarFormat"/>, or a PAutomaC machine.</summary>
    public Grammar ReadGrammar() => new(GrammarReader.Read(Source));

    /// <summary>The same source, which also gives the other fields of each sentence that is read.</summary>
    internal TextInput Filling(OtherFields others) => new(Source, _settings with { Others = others });

    internal InputFormatException Error(int? line, string cause) => Source.Error(line, cause);

    /// <summary>The same source, with somewhere for its warnings to go if they have nowhere yet.</summary>
    internal TextInput WithDefaultWarnings(Action<string> warn) => Source.Warnings is null ? WithWarnings(warn) : this;

    private static bool IsLiteral(Tokenization tokenization) => tokenization == Tokenization.Characters;

    private IEnumerable<(string Text, string[] Tokens)> ReadSentences(Func<string, string[]> tokenize, bool isLiteral)
    {
        if (SkipsAsStray())
            yield break;

        using var file = new RecognizedFile(Source, Request with { IsLiteral = isLiteral });
        bool hasColumns = file.Format is SentenceFormat.Table or SentenceFormat.JsonLines or SentenceFormat.Json;
        if (_settings.Column is not null && !hasColumns)
            throw Error(null, $"only a table or JSON has {Request.Column.Description}");

        IEnumerable<(string Text, string[]? Tokens)> sentences = file.Format == SentenceFormat.Text
            ? file.ReadLines().Select(line => (line, (string[]?)null))
            : ReaderOf(file).ReadSentences(isLiteral);
        foreach (var (text, tokens) in file.Read(sentences))
            yield return (text, tokens ?? (text == LineSource.LongLine ? Tokenize(text) : tokenize(text)));
    }

    private IEnumerable<(Tree Tree, int Line)> ReadAnnotated(SentenceFormat byDefault)
    {
        if (SkipsAsStray())
            yield break;

        using var file = new RecognizedFile(Source, Request with { Default = byDefault });
        foreach (var entry in file.Read(ReaderOf(file).ReadTrees(needsTags: true)))
            yield return entry;
    }

    private SentenceReader ReaderOf(RecognizedFile file) =>
        new(file.Source, file.Format, Request.Column with { Others = _settings.Others }, _settings.Lemmas);

    private bool SkipsAsStray()
    {
        bool skips = _settings.IsStray && _settings.Format != SentenceFormat.Text && _settings.Column is null;
        if (skips)
            Source.Warn(null, "skipped, since it has no trees or tags as other files of its folder do");
        return skips;
    }

    private sealed record Settings
    {
        /// <summary>The format that the user gave.</summary>
        public SentenceFormat? Format { get; init; }

        public string? Column { get; init; }

        public OtherFields? Others { get; init; }

        public LemmaStyle? Lemmas { get; init; }

        public bool IsInFolder { get; init; }

        /// <summary>Whether it lies in a treebank's folder without being part of the treebank.</summary>
        public bool IsStray { get; init; }
    }
}
