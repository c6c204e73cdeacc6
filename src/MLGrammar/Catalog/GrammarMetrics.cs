using Microsoft.ML.Data;
using MLGrammar;
using MLGrammar.Data;
using MLGrammar.Transforms;

namespace Microsoft.ML;

/// <summary>How well a grammar fits some data. Empty rows do not count. Example weights apply to all but the bracket scores.</summary>
public sealed record GrammarMetrics
{
    private GrammarMetrics()
    {
    }

    /// <summary>Gets the number of sentences.</summary>
    public double Sentences { get; private init; }

    /// <summary>Gets the share of sentences with a positive probability. The likelihood and perplexities are over those alone, and NaN without any.</summary>
    public double Coverage { get; private init; }

    /// <summary>Gets the sum of their natural log probabilities.</summary>
    public double LogLikelihood { get; private init; }

    /// <summary>Gets the perplexity per event, where each word and each sentence's end is one event, as for n-gram models.</summary>
    public double Perplexity { get; private init; }

    /// <summary>Gets the perplexity per word, with the ends not counted.</summary>
    public double PerplexityPerWord { get; private init; }

    /// <summary>Gets the scores of the parses against the gold trees; null if the data has no tree column.</summary>
    public BracketMetrics? Brackets { get; private init; }

    internal static GrammarMetrics Measure(IDataView data, GrammarColumns columns)
    {
        columns = OutputColumns.WithSource(data.Schema, columns);
        InputColumns.Check(data.Schema, columns, needsTrees: false);
        if (columns.Parse == columns.Tree && columns.GoldTags is null)
            throw new ArgumentException($"The parses in '{columns.Parse}' would be scored against themselves. Give the gold trees or the parses another name.");
        DataViewSchema.Column logColumn = InputColumns.Output(data.Schema, columns.LogProbability, NumberDataViewType.Double);
        bool hasTrees = (columns.GoldTags ?? columns.Tree) is { } name && data.Schema.GetColumnOrNull(name) is not null;
        DataViewSchema.Column[] parseColumn = hasTrees ? [InputColumns.Output(data.Schema, columns.Parse, TextDataViewType.Instance)] : [];

        using var rows = new ExampleCursor(data, columns, [logColumn, .. parseColumn]);
        Func<double> logProbability = rows.Getter<double>(logColumn);
        Func<ReadOnlyMemory<char>>? parse = hasTrees ? rows.Getter<ReadOnlyMemory<char>>(parseColumn[0]) : null;
        var brackets = new BracketEvaluator();
        double sentences = 0, covered = 0, words = 0, log = 0;
        rows.ForEach("scored data", () =>
        {
            if (rows.Tokens.Length is not (> 0 and int length))
                return;
            sentences += CorpusBuilder.CheckWeight(rows.Weight);
            if (logProbability() is > double.NegativeInfinity and double value)
                (covered, words, log) = (covered + rows.Weight, words + (rows.Weight * length), log + (rows.Weight * value));
            if (parse is not null && rows.Tree is { } gold)
                brackets.Add(gold, Tree.Parse(parse().ToString()));
        });

        return new()
        {
            Sentences = sentences,
            Coverage = sentences > 0 ? covered / sentences : 0,
            LogLikelihood = covered > 0 ? log : double.NaN,
            Perplexity = Math.Exp(-log / (words + covered)),
            PerplexityPerWord = Math.Exp(-log / words),
            Brackets = hasTrees ? brackets.Metrics : null,
        };
    }
}
