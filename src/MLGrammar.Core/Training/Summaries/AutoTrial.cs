namespace MLGrammar;

/// <summary>A row of the table in which <see cref="AutoLearner"/> compares learners.</summary>
/// <param name="Name">The candidate's name.</param>
/// <param name="Score">
/// The mean over the held-out data: a sentence's log probability, or a tree's labelled F1 with its tags. Null if it did
/// not finish.
/// </param>
/// <param name="Seconds">The time that it took.</param>
/// <param name="Outcome">Whether it won or lost, or why it did not finish.</param>
public sealed record AutoTrial(string Name, double? Score, double Seconds, string Outcome);
