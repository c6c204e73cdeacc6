namespace MLGrammar;

/// <summary>
/// Counts of brackets, and the scores that follow. With nothing to find, recall is 1; with nothing proposed, precision
/// is 1.
/// </summary>
/// <param name="Matched">Brackets in both trees.</param>
/// <param name="Gold">Brackets in the gold trees.</param>
/// <param name="Proposed">Brackets in the proposed trees.</param>
public readonly record struct BracketScore(long Matched, long Gold, long Proposed)
{
    /// <summary>Gets the share of proposed brackets that are right, from 0 to 1.</summary>
    public double Precision => Proposed == 0 ? 1 : (double)Matched / Proposed;

    /// <summary>Gets the share of gold brackets that were found, from 0 to 1.</summary>
    public double Recall => Gold == 0 ? 1 : (double)Matched / Gold;

    /// <summary>Gets the harmonic mean of precision and recall.</summary>
    public double F1 => Gold + Proposed == 0 ? 1 : 2.0 * Matched / (Gold + Proposed);

    /// <summary>Compares two multisets: a bracket that occurs twice must be proposed twice.</summary>
    internal static BracketScore Of<T>(IEnumerable<T> gold, IEnumerable<T> proposed)
        where T : notnull
    {
        Dictionary<T, int> goldCounts = gold.CountBy(bracket => bracket).ToDictionary();
        Dictionary<T, int> proposedCounts = proposed.CountBy(bracket => bracket).ToDictionary();
        int matched = proposedCounts.Sum(entry => Math.Min(entry.Value, goldCounts.GetValueOrDefault(entry.Key)));
        return new BracketScore(matched, goldCounts.Values.Sum(), proposedCounts.Values.Sum());
    }

    internal BracketScore Plus(BracketScore other) =>
        new(Matched + other.Matched, Gold + other.Gold, Proposed + other.Proposed);
}
