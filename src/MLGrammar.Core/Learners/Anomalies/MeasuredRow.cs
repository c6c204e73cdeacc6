namespace MLGrammar.Learners.Anomalies;

/// <summary>A held-out row's measure of each kind, or NaN where the evidence had learned from the row.</summary>
internal readonly record struct MeasuredRow(double[] Measures, double Weight)
{
    public bool HasNewEvent => Measures[Profile.NewEventIndex] > 0;
}
