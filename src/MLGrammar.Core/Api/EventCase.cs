namespace MLGrammar;

/// <summary>The events of one case, such as a session, an order or a job.</summary>
/// <param name="Case">What the table calls the case.</param>
/// <param name="Events">Its events in time order. Each is one token, even if it has spaces.</param>
public sealed record EventCase(string Case, IReadOnlyList<string> Events);
