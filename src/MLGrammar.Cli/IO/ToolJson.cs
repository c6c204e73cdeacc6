using System.Text.Json.Serialization;

namespace MLGrammar.Cli.IO;

/// <summary>The JSON that the tool writes, by generated code rather than reflection.</summary>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    WriteIndented = true,
    NewLine = "\n")]
[JsonSerializable(typeof(BracketMetrics))]
[JsonSerializable(typeof(EvalbReport))]
[JsonSerializable(typeof(RecoveryMetrics))]
[JsonSerializable(typeof(string[]))]
internal sealed partial class ToolJson : JsonSerializerContext;
