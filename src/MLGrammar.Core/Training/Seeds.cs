namespace MLGrammar.Training;

/// <summary>The one way from a run's options to its random numbers.</summary>
internal static class Seeds
{
    /// <summary>Primes far enough apart that no two passes of nearby seeds share their numbers.</summary>
    private const int SeedStride = 1_000_003;
    private const int StageStride = 10_007;

    /// <summary>The run's seed: zero unless the options give one.</summary>
    public static int Of(LearnerOptions options) => options.Seed ?? 0;

    /// <summary>Random numbers for a whole run.</summary>
    public static Random ForRun(LearnerOptions options) => new(Of(options));

    /// <summary>
    /// Random numbers for one pass, which a resumed run gets too, since no earlier draw bears on them.
    /// </summary>
    public static Random ForPass(LearnerOptions options, int stage, int pass) =>
        new(unchecked((Of(options) * SeedStride) + (stage * StageStride) + pass));
}
