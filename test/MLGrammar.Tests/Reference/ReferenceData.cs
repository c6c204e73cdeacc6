namespace MLGrammar.Tests.Reference;

/// <summary>
/// Data that cannot be shipped. The tests that need it are skipped unless MLGRAMMAR_DATA names its folder.
/// </summary>
internal static class ReferenceData
{
    public static string File(string path)
    {
        string? folder = Environment.GetEnvironmentVariable("MLGRAMMAR_DATA");
        if (string.IsNullOrEmpty(folder))
            Assert.Ignore("MLGRAMMAR_DATA is not set.");
        return Path.Combine(folder!, path);
    }
}
