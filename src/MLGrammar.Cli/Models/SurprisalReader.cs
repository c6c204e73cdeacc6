using static System.FormattableString;

namespace MLGrammar.Cli.Models;

/// <summary>Finds how unexpected each token of a sentence is, for the terminal and for a page.</summary>
internal sealed class SurprisalReader(LoadedModel model, TextWriter? messages = null)
{
    /// <summary>How the end of a sentence is written, as a token.</summary>
    public const string EndToken = "</s>";

    /// <summary>How many of the likeliest words are listed at each place, unless the user says.</summary>
    public const int DefaultExpectedCount = 3;

    private readonly Predictor _predictor = new(model.Grammar);

    /// <summary>A grammar large enough to be pruned predicts without its latent states, even with --exact.</summary>
    public bool UsesPlainGrammar { get; } = model.Transformer.With(exact: false).ScoresArePruned;

    /// <summary>Lists the likeliest words at a place, each followed by its probability.</summary>
    public static string FormatExpected(Surprisal entry) =>
        string.Join(' ', entry.Expected.Select(word => Invariant($"{word.Word ?? EndToken} {word.Probability:G3}")));

    /// <summary>A sentence that is too long gets no figures, and does not stop the others.</summary>
    public IReadOnlyList<Surprisal> Read(string[] tokens, int expectedCount)
    {
        if (tokens.Length > model.Transformer.MaximumLength)
            return WithoutFigures(tokens);

        try
        {
            return _predictor.Read(tokens, expectedCount);
        }
        catch (ArgumentException error)
        {
            // Prefix probabilities have a lower limit than parsing, so no other warning may have been given.
            messages?.WriteLine($"warning: {error.Message}");
            return WithoutFigures(tokens);
        }
    }

    private static Surprisal[] WithoutFigures(string[] tokens) =>
        [.. tokens.Append(null).Select(token => new Surprisal(token, double.NaN, []))];
}
