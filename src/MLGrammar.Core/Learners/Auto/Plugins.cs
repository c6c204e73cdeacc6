using System.Reflection;

namespace MLGrammar.Learners.Auto;

/// <summary>Finds the candidates that plugins declare with an <see cref="AutoCandidateAttribute"/>.</summary>
/// <remarks>
/// An assembly is not loaded until it is used, so the loaded ones are not enough. The runtime lists the others that
/// ship with the program, except in a single-file program. There a plugin's package registers it, by giving the
/// program an <see cref="AssemblyMetadataAttribute"/> with the key <c>MLGrammar.Plugin</c> and the assembly's name.
/// </remarks>
internal static class Plugins
{
    private const string NamePrefix = "MLGrammar.";
    private const string RegistrationKey = "MLGrammar.Plugin";

    /// <summary>The candidates, in the order of their assemblies' names.</summary>
    public static IEnumerable<AutoCandidate> Candidates() => Available()
        .Where(name => name.StartsWith(NamePrefix, StringComparison.Ordinal))
        .Union(Registered())
        .Order(StringComparer.Ordinal)
        .SelectMany(AttributesOf)
        .Select(attribute => attribute.Candidate);

    private static IEnumerable<string> Available()
    {
        string paths = AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "";
        var shipped = paths.Split(Path.PathSeparator).Select(Path.GetFileNameWithoutExtension);
        var loaded = AppDomain.CurrentDomain.GetAssemblies().Select(assembly => assembly.GetName());
        AssemblyName[] referenced = Assembly.GetEntryAssembly()?.GetReferencedAssemblies() ?? [];
        return shipped.Concat(loaded.Concat(referenced).Select(assembly => assembly.Name)).OfType<string>();
    }

    private static IEnumerable<string> Registered() =>
        from metadata in Assembly.GetEntryAssembly()?.GetCustomAttributes<AssemblyMetadataAttribute>() ?? []
        where metadata.Key == RegistrationKey && !string.IsNullOrEmpty(metadata.Value)
        select metadata.Value;

    private static IEnumerable<AutoCandidateAttribute> AttributesOf(string assembly)
    {
        try
        {
            return Assembly.Load(assembly).GetCustomAttributes<AutoCandidateAttribute>();
        }
        catch (FileNotFoundException)
        {
            // The program was published without it.
            return [];
        }
    }
}
