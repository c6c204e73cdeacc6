using MLGrammar;
using MLGrammar.Data;

namespace Microsoft.ML;

/// <summary>
/// Loads whole texts, with their white space and line breaks as they are, for a grammar with a lexer.
/// </summary>
public static class ExampleLoaders
{
    /// <summary>
    /// Loads the column Text: a row for each file of a folder, for each string of a JSON Lines file, or for any other
    /// file as a whole.
    /// </summary>
    public static IDataView LoadExamples(this DataOperationsCatalog catalog, string path)
    {
        if (Directory.Exists(path))
            return catalog.LoadExamples(TextInput.FromFolder(path).Select(file => file.ReadAllText()));

        TextInput input = TextInput.FromFile(path);
        bool isJsonLines = input.Format == SentenceFormat.JsonLines;
        return catalog.LoadExamples(isJsonLines ? input.ReadTexts() : [input.ReadAllText()]);
    }

    /// <summary>Loads the column Text with a row for each text. The column Tokens is left empty.</summary>
    public static IDataView LoadExamples(this DataOperationsCatalog catalog, IEnumerable<string> texts) =>
        new SentenceView(texts.Select(text => new SentenceView.Row(text, [])), []);
}
