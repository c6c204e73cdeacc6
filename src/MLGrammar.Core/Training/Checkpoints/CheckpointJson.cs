using System.Text.Json.Serialization;

namespace MLGrammar.Training.Checkpoints;

/// <summary>Generated, since a trimmed or file-based app has no serialisation by reflection.</summary>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
[JsonSerializable(typeof(List<TrainingStep>))]
internal sealed partial class CheckpointJson : JsonSerializerContext;
