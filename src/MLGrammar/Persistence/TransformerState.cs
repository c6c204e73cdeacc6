using Microsoft.ML;

namespace MLGrammar.Persistence;

/// <summary>Everything that decides a transformer's answers, and so everything that is saved with it.</summary>
/// <remarks>Each member is documented on the public property of the same name, in GrammarTransformer.</remarks>
internal sealed record TransformerState(Grammar Grammar, GrammarColumns Columns)
{
    public TrainingSummary? Summary { get; init; }

    public Decoding Decoding { get; init; } = Decoding.Auto;

    public int MaximumLength { get; init; } = Grammar.Data.DefaultLength;

    public bool Exact { get; init; }

    /// <exception cref="ArgumentException">A setting is out of range, or the columns' names clash.</exception>
    public void Validate()
    {
        Columns.Validate();
        if (!Enum.IsDefined(Decoding))
            throw new ArgumentException($"There is no decoding numbered {Decoding}.");

        Limits.CheckSentenceLength(MaximumLength, Grammar.Data.ReadsLongTexts);
    }
}
