using MLGrammar;

namespace Microsoft.ML;

/// <summary>
/// Learns a lexer and a small grammar for a file format, from a text column with an example in each row.
/// </summary>
public sealed class FormatTrainer : GrammarTrainer<FormatOptions>
{
    internal FormatTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override bool ReadsWholeTexts => true;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, FormatOptions options, Corpus? validation)
    {
        IEnumerable<string> blank = corpus.EmptyWeight > 0 ? [""] : [];
        TrainingResult result = FormatLearner.Train(corpus.Words.Concat(blank), options);
        if (validation is null)
            return result;

        var parser = new Parser(result.Grammar);
        int accepted = validation.Words.Count(text => parser.Read(text).Status == ParseStatus.Ok);
        string note = FormattableString.Invariant(
            $"The grammar accepts {accepted} of the {validation.Words.Count} distinct validation texts.");
        return result with { Summary = result.Summary with { Notes = [.. result.Summary.Notes, note] } };
    }

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : FormatOptions
    {
        /// <summary>Gets the names of the columns. <see cref="GrammarColumns.Tokens"/> names the texts.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
