using MLGrammar.Text;
using MLGrammar.Trees;

namespace MLGrammar.Formats;

/// <summary>Reads a file of a known format, other than plain text, as sentences or as trees.</summary>
/// <param name="Source">The text.</param>
/// <param name="Format">Its format.</param>
/// <param name="Column">The column or member that holds the sentences, if the format has any.</param>
/// <param name="Lemmas">How its trees hold lemmas; null to tell from them.</param>
internal sealed record SentenceReader(LineSource Source, SentenceFormat Format, WantedColumn Column, LemmaStyle? Lemmas)
{
    /// <summary>Gives each sentence's text, and its tokens if the format has tokens of its own.</summary>
    /// <param name="isLiteral">Whether a cell that looks like a list is text all the same.</param>
    public IEnumerable<(string Text, string[]? Tokens)> ReadSentences(bool isLiteral) => Format switch
    {
        SentenceFormat.Table when isLiteral => TableFormat.Read(Source, Column).Select(cell => (cell, (string[]?)null)),
        SentenceFormat.Table => ListCells.Read(Source, TableFormat.Read(Source, Column))
            .Select(cell => cell.Tokens is null ? cell : Joined(cell.Tokens)),
        SentenceFormat.JsonLines => JsonFormat.ReadLines(Source, Column),
        SentenceFormat.Json => JsonFormat.ReadArray(Source, Column),
        SentenceFormat.PAutomaC => PAutomaCSample.Read(Source).Select(Joined),
        SentenceFormat.Abbadingo => AbbadingoSample.Read(Source).Select(Joined),
        _ => ReadTrees(needsTags: false).Select(entry => Joined(entry.Tree.Words())),
    };

    /// <summary>Reads a treebank's trees, or flat ones from a format that has only tags.</summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTrees(bool needsTags) => Format switch
    {
        SentenceFormat.Tagged => TaggedText.Read(Source),
        SentenceFormat.Conllu => ConlluFormat.Read(Source),
        SentenceFormat.Conll => ColumnFormat.Read(Source, needsTags),
        SentenceFormat.Brackets => PennReader.ReadUnlabelled(Source),
        _ => TreebankReader.Read(Source, Lemmas, allowEmpty: false)
            .Where(entry => entry.Tree is not null)
            .Select(entry => (entry.Tree!, entry.Line)),
    };

    private static (string Text, string[]? Tokens) Joined(string[] tokens) => (string.Join(' ', tokens), tokens);
}
