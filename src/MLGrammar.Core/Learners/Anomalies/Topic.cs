namespace MLGrammar.Learners.Anomalies;

/// <summary>What a kind of evidence is about. A reason says one thing on each.</summary>
internal enum Topic
{
    Events,
    Order,
    Counts,
    Length,
}
