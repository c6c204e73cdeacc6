using Microsoft.ML;
using Microsoft.ML.Runtime;
using MLGrammar.Internals;
using MLGrammar.Persistence;

[assembly: LoadableClass(typeof(GrammarTransformer), typeof(ModelRepository), null, typeof(SignatureLoadModel), "Grammar Transformer", ModelRepository.LoaderSignature)]

namespace MLGrammar.Internals;

/// <summary>Puts a transformer into ML.NET's model archive, and lets the stock loader find it there.</summary>
internal static class ModelRepository
{
    public const string LoaderSignature = "MLGrammarTransformer";
    private const string EntryName = "Grammar.bin";

    /// <summary>These numbers never change: <see cref="ModelFormat"/> has its own version. The assembly's simple name lets any release load it.</summary>
    private static VersionInfo Version => new("MLGRAMMR", 0x00010001, 0x00010001, 0x00010001, "MLGrammar", LoaderSignature);

    public static void Save(GrammarTransformer transformer, ModelSaveContext context)
    {
        context.SetVersionInfo(Version);
        context.SaveBinaryStream(EntryName, writer => ModelFormat.Write(transformer, writer));
    }

    /// <summary>ML.NET finds this method by its name.</summary>
    internal static GrammarTransformer Create(IHostEnvironment environment, ModelLoadContext context)
    {
        context.CheckAtModel(Version);
        GrammarTransformer? transformer = null;
        context.TryLoadBinaryStream(EntryName, reader => transformer = ModelFormat.Read(environment, reader));
        return transformer ?? throw new InvalidDataException($"The model is damaged: its entry {EntryName} is missing.");
    }
}
