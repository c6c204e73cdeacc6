using MLGrammar;
using MLGrammar.Data;

namespace Microsoft.ML;

/// <summary>
/// Loads sentences and trees. The views are lazy: they stream the file each time they are read, and report its faults
/// then.
/// </summary>
public static class GrammarLoaders
{
    /// <summary>
    /// Loads the columns Text and Tokens: a row for each line, blank ones too, or for each sentence of the format that
    /// the file's content or name shows. Warnings go to the context's log.
    /// </summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="path">The file.</param>
    /// <param name="column">
    /// The column of a table, or the member of JSON objects, that holds the sentences; by default text, sentence or
    /// tokens.
    /// </param>
    /// <example>
    /// <code>
    /// IDataView reviews = ml.Data.LoadSentences("reviews.csv", column: "body");
    /// </code>
    /// </example>
    public static IDataView LoadSentences(this DataOperationsCatalog catalog, string path, string? column = null) =>
        catalog.LoadSentences(TextInput.FromFile(path).With(column: column));

    /// <summary>Loads the columns Text and Tokens from <see cref="TextInput.ReadSentences(Tokenization)"/>.</summary>
    /// <example>
    /// <code>
    /// TextInput input = TextInput.FromFile("names.txt").With(encoding: "windows-1252");
    /// IDataView names = ml.Data.LoadSentences(input, Tokenization.Characters);
    /// </code>
    /// </example>
    public static IDataView LoadSentences(
        this DataOperationsCatalog catalog,
        TextInput input,
        Tokenization tokenization = Tokenization.WhiteSpace)
    {
        IEnumerable<SentenceView.Row> rows =
            from sentence in catalog.Logged(input).ReadSentences(tokenization)
            select new SentenceView.Row(sentence.Text, sentence.Tokens);
        return new SentenceView(rows, [], tokenization);
    }

    /// <summary>
    /// Loads a CSV or TSV file, or JSON objects, with the columns Text and Tokens and then each other column as text.
    /// </summary>
    /// <remarks>
    /// The names are read at once: from a table's header, or from every JSON object. A name that is taken gets a
    /// number, as in Text2.
    /// </remarks>
    /// <param name="catalog">The catalog.</param>
    /// <param name="path">The file.</param>
    /// <param name="column">The column that holds the sentences; by default text, sentence or tokens.</param>
    /// <example>
    /// <code>
    /// IDataView reviews = ml.Data.LoadSentenceTable("reviews.csv", column: "body");
    /// var toLabel = ml.Transforms.Conversion.ConvertType("Label", "liked", DataKind.Boolean);
    /// </code>
    /// </example>
    public static IDataView LoadSentenceTable(this DataOperationsCatalog catalog, string path, string? column = null) =>
        catalog.LoadSentenceTable(TextInput.FromFile(path).With(column: column));

    /// <summary>Loads a table or JSON objects with the columns Text and Tokens, and each other one as text.</summary>
    /// <example>
    /// <code>
    /// TextInput input = TextInput.FromFile("reviews.csv").With(column: "body", encoding: "windows-1252");
    /// IDataView reviews = ml.Data.LoadSentenceTable(input, Tokenization.Penn);
    /// </code>
    /// </example>
    public static IDataView LoadSentenceTable(
        this DataOperationsCatalog catalog,
        TextInput input,
        Tokenization tokenization = Tokenization.WhiteSpace)
    {
        ArgumentNullException.ThrowIfNull(input);
        return SentenceTable.Load(catalog.Logged(input), tokenization);
    }

    /// <summary>
    /// Loads a row for each tree of a file or folder, with the columns Text, Tokens and Tree. See
    /// <see cref="TextInput.ReadTreebank"/> for what is left out.
    /// </summary>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// </code>
    /// </example>
    public static IDataView LoadTreebank(this DataOperationsCatalog catalog, string path) =>
        catalog.LoadTreebank(TextInput.FromTreebank(path));

    /// <inheritdoc cref="LoadTreebank(DataOperationsCatalog, string)"/>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank(TextInput.FromTreebank("treebank").Take(10));
    /// </code>
    /// </example>
    public static IDataView LoadTreebank(this DataOperationsCatalog catalog, IEnumerable<TextInput> files) =>
        FromTrees(files.SelectMany(file => catalog.Logged(file).ReadTreebank()));

    /// <inheritdoc cref="LoadTreebank(DataOperationsCatalog, string)"/>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank(TextInput.FromFile("trees.ptb.gz"));
    /// </code>
    /// </example>
    public static IDataView LoadTreebank(this DataOperationsCatalog catalog, TextInput input) =>
        FromTrees(catalog.Logged(input).ReadTreebank());

    /// <summary>Loads lines such as <c>the/DT dog/NN</c>, or CoNLL-U, with the columns Text, Tokens and Tree.</summary>
    /// <example>
    /// <code>
    /// IDataView tagged = ml.Data.LoadTaggedSentences("train.conllu");
    /// </code>
    /// </example>
    public static IDataView LoadTaggedSentences(this DataOperationsCatalog catalog, string path) =>
        catalog.LoadTaggedSentences(TextInput.FromFile(path));

    /// <inheritdoc cref="LoadTaggedSentences(DataOperationsCatalog, string)"/>
    /// <example>
    /// <code>
    /// IDataView tagged = ml.Data.LoadTaggedSentences(TextInput.FromFile("train.conllu.gz"));
    /// </code>
    /// </example>
    public static IDataView LoadTaggedSentences(this DataOperationsCatalog catalog, TextInput input) =>
        FromTrees(catalog.Logged(input).ReadTaggedSentences());

    /// <summary>Loads lines such as <c>(the dog) saw (a cat)</c>, with the columns Text, Tokens and Tree.</summary>
    /// <example>
    /// <code>
    /// IDataView bracketed = ml.Data.LoadBracketedSentences("phrases.txt");
    /// </code>
    /// </example>
    public static IDataView LoadBracketedSentences(this DataOperationsCatalog catalog, string path) =>
        catalog.LoadBracketedSentences(TextInput.FromFile(path));

    /// <inheritdoc cref="LoadBracketedSentences(DataOperationsCatalog, string)"/>
    /// <example>
    /// <code>
    /// IDataView bracketed = ml.Data.LoadBracketedSentences(TextInput.FromFile("phrases.txt.gz"));
    /// </code>
    /// </example>
    public static IDataView LoadBracketedSentences(this DataOperationsCatalog catalog, TextInput input) =>
        FromTrees(input.ReadBracketedSentences());

    private static SentenceView FromTrees(IEnumerable<(Tree Tree, int Line)> trees)
    {
        IEnumerable<SentenceView.Row> rows =
            from entry in trees
            let words = entry.Tree.Words()
            select new SentenceView.Row(string.Join(' ', words), words, entry.Tree.ToString());
        return new SentenceView(rows, [nameof(GrammarColumns.Tree)]);
    }
}
