namespace MLGrammar;

/// <summary>How unexpected one token is after those before it.</summary>
/// <param name="Token">The token; null for the end of the sentence.</param>
/// <param name="Nats">
/// Minus the natural log of its probability. It is infinite where no sentence goes on so, and NaN after that.
/// </param>
/// <param name="Expected">The likeliest words there, best first, with null for the end.</param>
public sealed record Surprisal(
    string? Token, double Nats, IReadOnlyList<(string? Word, double Probability)> Expected);
