namespace MLGrammar.Tests.Support;

internal static class Seeded
{
    /// <summary>
    /// Checks a property on the same random cases in every run, and names the seed of one that fails.
    /// </summary>
    public static void Check(int cases, Action<Random> property)
    {
        for (int seed = 0; seed < cases; seed++)
        {
            try
            {
                property(new Random(seed));
            }
            catch
            {
                TestContext.Out.WriteLine($"Failed with seed {seed}.");
                throw;
            }
        }
    }
}
