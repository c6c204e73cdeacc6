using MLGrammar;
using MLGrammar.Outputs;
using MLGrammar.Trees;

namespace Microsoft.ML;

/// <summary>What <see cref="GrammarModel.Parse"/> made of one sentence. Immutable and thread-safe.</summary>
public sealed class ParsedSentence
{
    internal ParsedSentence(string text, Token[] tokens, Parser parser, Tree? tree)
    {
        Text = text;
        Tokens = tokens.AsReadOnly();
        Status = parser.Status;
        Probability = parser.Probability;
        LogProbability = parser.LogProbability;
        UnknownWordCount = parser.UnknownWordCount;
        Tree = tree;
        Tags = (tree?.Tags() ?? Array.ConvertAll(tokens, _ => "")).AsReadOnly();
    }

    /// <summary>Gets the sentence as it was given.</summary>
    public string Text { get; }

    /// <summary>Gets the tokens as they were written, each with its place in <see cref="Text"/>.</summary>
    /// <remarks>A token that a pipeline made up, such as a start marker, has no text.</remarks>
    public IReadOnlyList<Token> Tokens { get; }

    /// <summary>Gets what became of the sentence.</summary>
    public ParseStatus Status { get; }

    /// <summary>Gets how many tokens are unknown words, as <see cref="Parser.UnknownWordCount"/> does.</summary>
    public int UnknownWordCount { get; }

    /// <summary>Gets the parse, with a leaf for each token; null if there is none.</summary>
    public Tree? Tree { get; }

    /// <summary>Gets the label over each token in the parse, or empty texts if there is none.</summary>
    public IReadOnlyList<string> Tags { get; }

    /// <summary>Gets the sum over all parses. It may be negative, or too small for a double.</summary>
    public double Probability { get; }

    /// <summary>Gets the natural log of that sum, which never underflows; −∞ where the sum is not positive.</summary>
    public double LogProbability { get; }

    /// <summary>Gets the log probability per token, never under −100.</summary>
    public float Score => OutputRow.ScoreOf(LogProbability, Tokens.Count);

    /// <summary>Lists the nodes of the parse that are above the tags, from the left and the outer ones first.</summary>
    public IReadOnlyList<Phrase> Phrases() => [.. Nodes().Where(phrase => !phrase.Tree.IsPreterminal)];

    /// <summary>
    /// Lists the pieces of the text under a label or tag, from the left and the outer ones first. NP also finds labels
    /// such as NP-SBJ. A piece that has the label twice over is listed once.
    /// </summary>
    /// <example>
    /// <code>
    /// foreach (Phrase phrase in model.Parse("Ada's cat sleeps.").Phrases("NP"))
    ///     Console.WriteLine(phrase.Text);
    /// </code>
    /// </example>
    public IReadOnlyList<Phrase> Phrases(string label)
    {
        ArgumentNullException.ThrowIfNull(label);
        return
        [
            .. Nodes()
                .Where(phrase => phrase.Label == label || TreebankLabels.Category(phrase.Label) == label)
                .DistinctBy(phrase => (phrase.Start, phrase.End)),
        ];
    }

    /// <summary>Returns the parse in Penn brackets, or the status if there is none.</summary>
    public override string ToString() => Tree?.ToString() ?? Status.ToString();

    private IEnumerable<Phrase> Nodes() =>
        from node in Tree?.Constituents() ?? []
        let start = Tokens[node.Start].Start
        select new Phrase(node.Node, Text[start..Tokens[node.End - 1].End], start);
}
