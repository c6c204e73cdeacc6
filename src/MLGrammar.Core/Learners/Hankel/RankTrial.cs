namespace MLGrammar.Learners.Hankel;

/// <summary>A number of states for an estimate, and the model's score on the held-out sentences.</summary>
internal readonly record struct RankTrial(int States, double Score)
{
    /// <summary>Scores that differ by less than this share differ only by rounding.</summary>
    private const double RelativeTolerance = 1e-9;

    /// <summary>No model at all, which every model beats.</summary>
    public static RankTrial None => new(0, double.NegativeInfinity);

    public bool HasModel => States > 0;

    /// <summary>Whether this is better. The simpler model is tried earlier, and keeps its place in a tie.</summary>
    public bool Beats(RankTrial earlier)
    {
        if (!HasModel)
            return false;

        double margin = RelativeTolerance * (1 + Math.Abs(Score));
        return !earlier.HasModel || Score > earlier.Score + margin;
    }
}
