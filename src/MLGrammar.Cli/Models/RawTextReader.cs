namespace MLGrammar.Cli.Models;

/// <summary>Reads the sentences that a model is applied to, and warns once of each way they may be misread.</summary>
/// <param name="model">The model.</param>
/// <param name="named">The tokenization that the user asked for, if any.</param>
/// <param name="splitsSentences">Whether a row may hold several sentences.</param>
/// <param name="warnings">Where warnings go.</param>
internal sealed class RawTextReader(LoadedModel model, Tokenization? named, bool splitsSentences, TextWriter warnings)
{
    /// <summary>A shorter part of a row, such as "Yes." or "Smith, J.", is too little to warn about.</summary>
    private const int MinWarnedLength = 8;

    private static readonly string[] FullStops = [".", "。", "．"];

    private readonly Grammar _grammar = model.Grammar;
    private readonly Tokenization _tokenization = named ?? model.Tokenization;
    private bool _watchesTokens = named is null && model.Tokenization == Tokenization.WhiteSpace && !model.IsPipeline;
    private bool _watchesSentences = !splitsSentences && IsForProse(model);
    private long _rows;

    public IEnumerable<Sentence> Read(TextInput file)
    {
        bool isLearned = _tokenization == Tokenization.Auto;
        var rows = isLearned ? file.ReadSentences(_grammar) : file.ReadSentences(_tokenization);
        bool mayBeRaw = file.Format is null or SentenceFormat.Text or SentenceFormat.Table
            or SentenceFormat.JsonLines or SentenceFormat.Json;
        foreach (var (text, tokens) in rows)
        {
            _rows++;
            if (mayBeRaw && tokens.Length <= model.Transformer.MaximumLength)
                Watch(file, text, tokens);

            IReadOnlyList<SentenceSpan> parts = splitsSentences && mayBeRaw ? _grammar.SplitSentences(text) : [];
            if (parts.Count <= 1)
            {
                yield return new Sentence(text, tokens) { Row = _rows };
                continue;
            }

            foreach (SentenceSpan part in parts)
                yield return new Sentence(part.Text, Tokenize(part.Text)) { Row = _rows, Start = part.Start };
        }
    }

    /// <summary>Whether the grammar is of words and full stops, not of characters, events or a format.</summary>
    private static bool IsForProse(LoadedModel model) =>
        model.Grammar.Lexer is null
        && model.Tokenization != Tokenization.Characters
        && model.Grammar.Words.Contains("<unk>")
        && FullStops.Any(model.Grammar.Words.Contains);

    private string[] Tokenize(string text) => _tokenization == Tokenization.Auto
        ? [.. _grammar.Tokenize(text).Select(token => token.Text)]
        : TextInput.Tokenize(text, _tokenization);

    private void Watch(TextInput file, string text, string[] tokens)
    {
        if (_watchesTokens && _grammar.LooksRaw(tokens))
        {
            _watchesTokens = false;
            warnings.WriteLine(
                $"warning: {file.Name}: row {_rows} looks like raw text, but this model splits only at white space. "
                + "Use --tokenize penn, or train it again on trees; --tokenize space keeps it as it is.");
        }

        if (_watchesSentences && _grammar.SplitSentences(text).Count(part => part.Text.Length >= MinWarnedLength) > 1)
        {
            _watchesSentences = false;
            warnings.WriteLine(
                $"warning: {file.Name}: row {_rows} looks like several sentences, but is read as one. "
                + "Use --split-sentences.");
        }
    }
}
