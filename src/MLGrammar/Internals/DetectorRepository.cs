using Microsoft.ML;
using MLGrammar.Persistence;

namespace MLGrammar.Internals;

/// <summary>Does for a detector what <see cref="ModelRepository"/> does for a grammar.</summary>
internal static class DetectorRepository
{
    /// <summary>The name under which ML.NET looks for the loader. Every saved detector holds it.</summary>
    public const string LoaderSignature = "MLGrammarDetector";

    private const string EntryName = "Detector.bin";

    private static VersionInfo Version => ModelRepository.VersionOf("MLGRDTCT", LoaderSignature);

    public static void Save(DetectorState state, ModelSaveContext context)
    {
        context.SetVersionInfo(Version);
        context.SaveBinaryStream(EntryName, state.Write);
    }

    public static DetectorState Load(ModelLoadContext context)
    {
        context.CheckAtModel(Version);

        DetectorState? state = null;
        context.TryLoadBinaryStream(EntryName, reader => state = DetectorState.Read(reader));
        return state ?? throw new InvalidDataException($"The model is damaged: its entry {EntryName} is missing.");
    }
}
