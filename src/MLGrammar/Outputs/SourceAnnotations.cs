using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Outputs;

/// <summary>Notes on the log probability column that say which tokens it was computed from.</summary>
/// <remarks>Evaluation sees only the scored data, and a perplexity must count the tokens that the model read.</remarks>
internal static class SourceAnnotations
{
    public const string TokensName = "GrammarTokens";
    public const string TokenizationName = "GrammarTokenization";

    public static DataViewSchema.Annotations Describe(GrammarColumns columns, Grammar grammar)
    {
        var builder = new DataViewSchema.Annotations.Builder();
        bool isAtWhiteSpace = columns.Tokenization == Tokenization.Auto && !grammar.HasTokenizer;
        string tokenization = (isAtWhiteSpace ? Tokenization.WhiteSpace : columns.Tokenization).ToString();
        builder.AddPrimitiveValue(TokensName, TextDataViewType.Instance, columns.Tokens.AsMemory());
        builder.AddPrimitiveValue(TokenizationName, TextDataViewType.Instance, tokenization.AsMemory());
        return builder.ToAnnotations();
    }

    /// <summary>
    /// Points the columns at the tokens that a log probability was computed from, unless they name others or those are
    /// gone.
    /// </summary>
    public static GrammarColumns PointAtSource(DataViewSchema scored, GrammarColumns columns)
    {
        DataViewSchema.Annotations? annotations = scored.GetColumnOrNull(columns.LogProbability)?.Annotations;
        string? source = ReadText(annotations, TokensName);
        if (source is null)
            return columns;

        bool namesOthers = columns.Tokens != source && columns.Tokens != nameof(GrammarColumns.Tokens);
        if (namesOthers || scored.GetColumnOrNull(source) is null)
            return columns;

        Tokenization tokenization = Enum.Parse<Tokenization>(ReadText(annotations, TokenizationName)!);
        return columns with { Tokens = source, Tokenization = tokenization };
    }

    private static string? ReadText(DataViewSchema.Annotations? annotations, string name)
    {
        if (annotations?.Schema.GetColumnOrNull(name) is null)
            return null;

        ReadOnlyMemory<char> text = default;
        annotations.GetValue(name, ref text);
        return text.ToString();
    }
}
