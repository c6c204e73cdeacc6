using Microsoft.ML;
using MLGrammar.Persistence;

namespace MLGrammar.Internals;

/// <summary>Puts a transformer's state into ML.NET's model archive, and takes it out again.</summary>
internal static class ModelRepository
{
    /// <summary>The name under which ML.NET looks for the loader. Every saved model holds it.</summary>
    public const string LoaderSignature = "MLGrammarTransformer";

    private const string EntryName = "Grammar.bin";

    /// <summary>This number never changes, because <see cref="ModelFormat"/> has a version of its own.</summary>
    private const uint FixedVersion = 0x00010001;

    private static VersionInfo Version => VersionOf("MLGRAMMR", LoaderSignature);

    /// <summary>The assembly is named without its version, so that any release can load the model.</summary>
    public static VersionInfo VersionOf(string modelSignature, string loaderSignature) => new(
        modelSignature: modelSignature,
        verWrittenCur: FixedVersion,
        verReadableCur: FixedVersion,
        verWeCanReadBack: FixedVersion,
        loaderAssemblyName: "MLGrammar",
        loaderSignature: loaderSignature);

    public static void Save(TransformerState state, ModelSaveContext context)
    {
        context.SetVersionInfo(Version);
        context.SaveBinaryStream(EntryName, writer => ModelFormat.Write(state, writer));
    }

    public static TransformerState Load(ModelLoadContext context)
    {
        context.CheckAtModel(Version);

        TransformerState? state = null;
        context.TryLoadBinaryStream(EntryName, reader => state = ModelFormat.Read(reader));
        return state ?? throw new InvalidDataException($"The model is damaged: its entry {EntryName} is missing.");
    }
}
