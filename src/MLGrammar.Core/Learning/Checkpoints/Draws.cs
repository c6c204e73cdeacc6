namespace MLGrammar.Learning.Checkpoints;

internal static class Draws
{
    /// <summary>Random numbers for one pass of one stage. They do not depend on earlier draws, so a resumed run gets the same ones.</summary>
    public static Random For(LearnerOptions options, int stage, int pass) => new(unchecked(((options.Seed ?? 0) * 1_000_003) + (stage * 10_007) + pass));
}
