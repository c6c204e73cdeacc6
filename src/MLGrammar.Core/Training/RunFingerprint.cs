using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;

namespace MLGrammar.Training;

/// <summary>A hash of all that decides a run's model: the release, the options and the data.</summary>
/// <remarks>Two runs with one fingerprint can share a checkpoint, or work together in a cluster.</remarks>
internal static class RunFingerprint
{
    public static byte[] Of(LearnerOptions options, Corpus corpus, Corpus? validation, Grammar? initial)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var release = typeof(RunFingerprint).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>();
        AddText(hash, release?.InformationalVersion);
        AddText(hash, Describe(options));

        if (initial is not null)
            AddGrammar(hash, initial);
        AddCorpus(hash, corpus);
        if (validation is not null)
            AddCorpus(hash, validation);
        return hash.GetHashAndReset();
    }

    /// <summary>The options as text, without those that have no bearing on the model.</summary>
    private static string Describe(LearnerOptions options)
    {
        // A record prints its numbers in the current culture.
        CultureInfo culture = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return (options with { Threads = null, Progress = null, Checkpoint = null, Cluster = null }).ToString();
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }
    }

    private static void AddGrammar(IncrementalHash hash, Grammar grammar)
    {
        AddText(hash, string.Join('\n', grammar.Words));
        AddValues<double>(hash, grammar.Weights);
        for (int rule = 0; rule < grammar.Table.RuleCount; rule++)
            AddValues<int>(hash, [grammar.Table.Head(rule).Index, .. grammar.Table.Body(rule)]);
    }

    private static void AddCorpus(IncrementalHash hash, Corpus corpus)
    {
        AddText(hash, string.Join('\n', corpus.Words));
        foreach (Example example in corpus.Examples)
        {
            AddValues(hash, [example.Weight, example.Length]);
            AddValues(hash, example.Words);
            if (example.Tree is { } tree)
                AddText(hash, tree.ToString());
        }
    }

    private static void AddText(IncrementalHash hash, string? text) =>
        hash.AppendData(Encoding.UTF8.GetBytes(text + "\n"));

    private static void AddValues<T>(IncrementalHash hash, ReadOnlySpan<T> values)
        where T : unmanaged => hash.AppendData(MemoryMarshal.AsBytes(values));
}
