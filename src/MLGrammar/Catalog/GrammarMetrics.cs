using Microsoft.ML.Data;
using MLGrammar;
using MLGrammar.Data;
using MLGrammar.Outputs;

namespace Microsoft.ML;

/// <summary>
/// How well a grammar fits some data. Empty rows do not count. Example weights apply to all but the bracket scores.
/// </summary>
public sealed record GrammarMetrics
{
    private GrammarMetrics()
    {
    }

    /// <summary>Gets the number of sentences.</summary>
    public double Sentences { get; private init; }

    /// <summary>
    /// Gets the share of sentences with a positive probability. The likelihood and perplexities are over those alone,
    /// and NaN without any.
    /// </summary>
    public double Coverage { get; private init; }

    /// <summary>Gets the sum of their natural log probabilities.</summary>
    public double LogLikelihood { get; private init; }

    /// <summary>
    /// Gets the perplexity per event, where each word and each sentence's end is one event, as for n-gram models.
    /// </summary>
    public double Perplexity { get; private init; }

    /// <summary>Gets the perplexity per word, with the ends not counted.</summary>
    public double PerplexityPerWord { get; private init; }

    /// <summary>Gets the scores of the parses against the gold trees; null if the data has no tree column.</summary>
    public BracketMetrics? Brackets { get; private init; }

    internal static GrammarMetrics Measure(IDataView data, GrammarColumns columns)
    {
        DataViewSchema schema = data.Schema;
        columns = SourceAnnotations.PointAtSource(schema, columns);
        CheckColumns(schema, columns);
        var logColumn = InputColumns.FindOutput(schema, columns.LogProbability, NumberDataViewType.Double);
        DataViewSchema.Column? parseColumn = FindParsesToScore(schema, columns);
        DataViewSchema.Column? tagColumn = FindTagsToCount(schema, columns);
        DataViewSchema.Column?[] outputs = [logColumn, parseColumn, tagColumn];

        using var rows = new ExampleCursor(data, columns, [.. outputs.OfType<DataViewSchema.Column>()]);
        var readTags = tagColumn is null ? null : rows.Getter<VBuffer<ReadOnlyMemory<char>>>(tagColumn.Value);
        Func<double> readLogProbability = rows.Getter<double>(logColumn);
        var readParse = parseColumn is null ? null : rows.Getter<ReadOnlyMemory<char>>(parseColumn.Value);

        var totals = new Totals();
        var brackets = new BracketEvaluator();
        rows.ForEach("scored data", () =>
        {
            int length = rows.ReadTokens().Length;
            if (length == 0)
                return;
            if (readTags is not null && rows.WasSplit)
                length = readTags().Length;

            double weight = rows.ReadWeight();
            CorpusBuilder.CheckWeight(weight);
            totals.Add(weight, length, readLogProbability());
            if (readParse is not null && rows.ReadTree() is { } gold)
                brackets.Add(gold, Tree.Parse(readParse().ToString()));
        });

        return totals.ToMetrics(parseColumn is null ? null : brackets.Metrics);
    }

    private static void CheckColumns(DataViewSchema schema, GrammarColumns columns)
    {
        InputColumns.Check(schema, columns, needsTrees: false);
        if (columns.Parse == columns.Tree && columns.GoldTags is null)
        {
            throw new ArgumentException(
                $"The parses in '{columns.Parse}' would be scored against themselves. "
                + "Give the gold trees or the parses another name.");
        }
    }

    /// <summary>The scored data lacks the tokens of a grammar's own tokenizer, but has a tag for each.</summary>
    private static DataViewSchema.Column? FindTagsToCount(DataViewSchema schema, GrammarColumns columns)
    {
        DataViewSchema.Column? tags = schema.GetColumnOrNull(columns.Tags);
        bool isUsable = tags is { } column && InputColumns.IsTextVector(column);
        return isUsable && columns.Tokenization == Tokenization.Auto ? tags : null;
    }

    /// <summary>The column of parses, or null if there are no gold trees or tags to score them against.</summary>
    private static DataViewSchema.Column? FindParsesToScore(DataViewSchema schema, GrammarColumns columns)
    {
        string? gold = columns.GoldTags ?? columns.Tree;
        if (gold is null || schema.GetColumnOrNull(gold) is null)
            return null;

        return InputColumns.FindOutput(schema, columns.Parse, TextDataViewType.Instance);
    }

    /// <summary>Weighted sums over the rows. A sentence is covered if it has a positive probability.</summary>
    private sealed class Totals
    {
        private double _sentences;
        private double _coveredSentences;
        private double _coveredWords;
        private double _logLikelihood;

        public void Add(double weight, int length, double logProbability)
        {
            _sentences += weight;
            if (logProbability > double.NegativeInfinity)
            {
                _coveredSentences += weight;
                _coveredWords += weight * length;
                _logLikelihood += weight * logProbability;
            }
        }

        public GrammarMetrics ToMetrics(BracketMetrics? brackets) => new()
        {
            Sentences = _sentences,
            Coverage = _sentences > 0 ? _coveredSentences / _sentences : 0,
            LogLikelihood = _coveredSentences > 0 ? _logLikelihood : double.NaN,
            Perplexity = Math.Exp(-_logLikelihood / (_coveredWords + _coveredSentences)),
            PerplexityPerWord = Math.Exp(-_logLikelihood / _coveredWords),
            Brackets = brackets,
        };
    }
}
