namespace MLGrammar;

/// <summary>Counts of brackets, and the scores that follow. With nothing to find, recall is 1; with nothing proposed, precision is 1.</summary>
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

    internal static BracketScore Of<T>(IEnumerable<T> gold, IEnumerable<T> proposed)
        where T : notnull
    {
        Dictionary<T, int> wanted = new(gold.CountBy(bracket => bracket)), found = new(proposed.CountBy(bracket => bracket));
        return new(found.Sum(bracket => Math.Min(bracket.Value, wanted.GetValueOrDefault(bracket.Key))), wanted.Values.Sum(), found.Values.Sum());
    }

    internal BracketScore Plus(BracketScore other) => new(Matched + other.Matched, Gold + other.Gold, Proposed + other.Proposed);
}
