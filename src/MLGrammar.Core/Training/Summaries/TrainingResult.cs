namespace MLGrammar;

/// <summary>What a learner returns.</summary>
/// <param name="Grammar">The grammar.</param>
/// <param name="Summary">What training did.</param>
public sealed record TrainingResult(Grammar Grammar, TrainingSummary Summary);
