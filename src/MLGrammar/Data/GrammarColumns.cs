using MLGrammar;

namespace Microsoft.ML;

/// <summary>The names of the columns that a grammar reads and writes.</summary>
public sealed record GrammarColumns
{
    /// <summary>
    /// Gets the input sentence: a vector of text or of keys, or one text that is split by <see cref="Tokenization"/>.
    /// Under this default name, the column Text is read in its place where it is missing or a row leaves it unset.
    /// </summary>
    public string Tokens { get; init; } = nameof(Tokens);

    /// <summary>
    /// Gets how <see cref="Tokens"/> is split if it is one text; by default as the grammar learned to, or else at white
    /// space. It is saved with the model.
    /// </summary>
    public Tokenization Tokenization { get; init; } = Tokenization.Auto;

    /// <summary>
    /// Gets the input tree, as text in Penn brackets. Under this default name it is read if it is there; null ignores
    /// it.
    /// </summary>
    public string? Tree { get; init; } = nameof(Tree);

    /// <summary>
    /// Gets the input tags, one for each token and typed like them, which are read as a flat tree in place of
    /// <see cref="Tree"/>; null for none.
    /// </summary>
    public string? GoldTags { get; init; }

    /// <summary>Gets the input example weight, a float or double; null weighs every row as one.</summary>
    public string? Weight { get; init; }

    /// <summary>
    /// Gets the output double: the natural log of the sum over all parses, or −∞ where that is not positive.
    /// </summary>
    public string LogProbability { get; init; } = nameof(LogProbability);

    /// <summary>Gets the output double: the sum itself, which may be negative.</summary>
    public string Probability { get; init; } = nameof(Probability);

    /// <summary>Gets the output float: the log probability per token, never under −100.</summary>
    public string Score { get; init; } = nameof(Score);

    /// <summary>Gets the output text: one line of Penn brackets.</summary>
    public string Parse { get; init; } = nameof(Parse);

    /// <summary>Gets the output text: the name of a <see cref="ParseStatus"/>.</summary>
    public string Status { get; init; } = nameof(Status);

    /// <summary>Gets the output vector of floats: the expected use of each nonterminal.</summary>
    public string Features { get; init; } = nameof(Features);

    /// <summary>
    /// Gets the output vector of text: the label over each token in the parse, or empty texts if there is none.
    /// </summary>
    public string Tags { get; init; } = nameof(Tags);

    internal bool HasDefaultTokensName => Tokens == nameof(Tokens);

    /// <summary>
    /// Gets the output integer: how many tokens are unknown words. Null leaves it out, as in a model that was saved
    /// before there was such a column.
    /// </summary>
    public string? UnknownWords { get; init; } = nameof(UnknownWords);

    internal bool HasDefaultTreeName => Tree == nameof(Tree);

    /// <summary>Puts a prefix before every output name, so that two grammars fit in one pipeline.</summary>
    public GrammarColumns WithOutputPrefix(string prefix) => this with
    {
        LogProbability = prefix + LogProbability,
        Probability = prefix + Probability,
        Score = prefix + Score,
        Parse = prefix + Parse,
        Status = prefix + Status,
        Features = prefix + Features,
        Tags = prefix + Tags,
        UnknownWords = UnknownWords is null ? null : prefix + UnknownWords,
    };

    internal string[] OutputNames()
    {
        string[] required = [LogProbability, Probability, Score, Parse, Status, Features, Tags];
        return UnknownWords is null ? required : [.. required, UnknownWords];
    }

    /// <exception cref="ArgumentException">A name is empty or clashes, or the tokenization is unknown.</exception>
    internal void Validate()
    {
        string[] outputs = OutputNames();
        if (outputs.Append(Tokens).Any(string.IsNullOrWhiteSpace))
            throw new ArgumentException($"A column name is empty in {this}.");
        if (!Enum.IsDefined(Tokenization))
            throw new ArgumentException($"There is no tokenization numbered {Tokenization}.");
        if (outputs.Contains(GoldTags))
        {
            throw new ArgumentException(
                $"The output column '{GoldTags}' would hide the gold tags. Give one of them another name.");
        }

        foreach (var (name, count) in outputs.CountBy(name => name))
        {
            if (count > 1)
                throw new ArgumentException($"Two output columns are named '{name}'.");
        }
    }
}
