using MLGrammar;

namespace Microsoft.ML;

/// <summary>Loads sentences and trees. The views are lazy: they stream the file each time they are read, and report its faults then.</summary>
public static class GrammarLoaders
{
    /// <summary>Loads a row for each line, blank ones too, with the columns Text and Tokens. Tokens are split at white space.</summary>
    public static IDataView LoadSentences(this DataOperationsCatalog catalog, string path) => catalog.LoadSentences(TextInput.FromFile(path));

    /// <inheritdoc cref="LoadSentences(DataOperationsCatalog, string)"/>
    public static IDataView LoadSentences(this DataOperationsCatalog catalog, TextInput input) =>
        catalog.LoadFromEnumerable(input.ReadLines().Select(line => new SentenceRow(line, TextInput.Tokenize(line))));

    /// <summary>Loads a row for each string of a PAutomaC sample, empty ones too, with the columns Text and Tokens.</summary>
    public static IDataView LoadPAutomaC(this DataOperationsCatalog catalog, string path) => catalog.LoadPAutomaC(TextInput.FromFile(path));

    /// <inheritdoc cref="LoadPAutomaC(DataOperationsCatalog, string)"/>
    public static IDataView LoadPAutomaC(this DataOperationsCatalog catalog, TextInput input) =>
        catalog.LoadFromEnumerable(input.ReadPAutomaC().Select(tokens => new SentenceRow(string.Join(' ', tokens), tokens)));

    /// <summary>Loads a row for each tree of a file or folder, with the columns Text, Tokens and Tree. See <see cref="TextInput.ReadTreebank"/> for what is left out.</summary>
    public static IDataView LoadTreebank(this DataOperationsCatalog catalog, string path) => FromTrees(catalog, TextInput.FromTreebank(path).SelectMany(file => file.ReadTreebank()));

    /// <inheritdoc cref="LoadTreebank(DataOperationsCatalog, string)"/>
    public static IDataView LoadTreebank(this DataOperationsCatalog catalog, TextInput input) => FromTrees(catalog, input.ReadTreebank());

    /// <summary>Loads lines such as <c>the/DT dog/NN</c>, with the columns Text, Tokens and Tree.</summary>
    public static IDataView LoadTaggedSentences(this DataOperationsCatalog catalog, string path) => catalog.LoadTaggedSentences(TextInput.FromFile(path));

    /// <inheritdoc cref="LoadTaggedSentences(DataOperationsCatalog, string)"/>
    public static IDataView LoadTaggedSentences(this DataOperationsCatalog catalog, TextInput input) => FromTrees(catalog, input.ReadTaggedSentences());

    /// <summary>Loads lines such as <c>(the dog) saw (a cat)</c>, with the columns Text, Tokens and Tree.</summary>
    public static IDataView LoadBracketedSentences(this DataOperationsCatalog catalog, string path) => catalog.LoadBracketedSentences(TextInput.FromFile(path));

    /// <inheritdoc cref="LoadBracketedSentences(DataOperationsCatalog, string)"/>
    public static IDataView LoadBracketedSentences(this DataOperationsCatalog catalog, TextInput input) => FromTrees(catalog, input.ReadBracketedSentences());

    private static IDataView FromTrees(DataOperationsCatalog catalog, IEnumerable<(Tree Tree, int Line)> trees) =>
        catalog.LoadFromEnumerable(from entry in trees let words = entry.Tree.Words() select new TreeRow(string.Join(' ', words), words, entry.Tree.ToString()));

    private sealed record SentenceRow(string Text, string[] Tokens);

    private sealed record TreeRow(string Text, string[] Tokens, string Tree);
}
