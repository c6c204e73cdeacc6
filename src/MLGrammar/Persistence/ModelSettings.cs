using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Microsoft.ML;

namespace MLGrammar.Persistence;

/// <summary>The JSON of a model. The names of these members are part of the file format.</summary>
internal sealed record ModelSettings(
    GrammarColumns Columns,
    Decoding Decoding,
    int MaximumLength,
    bool Exact,
    TrainingSummary? Summary)
{
    /// <exception cref="JsonException">The text is not a model's settings.</exception>
    public static ModelSettings FromJson(string json)
    {
        if (JsonNode.Parse(json) is not JsonObject saved)
            throw new JsonException("There are no settings.");

        // A column that the model was saved without could hide another one of its pipeline.
        var columns = new GrammarColumns { UnknownWords = null };
        var defaults = new ModelSettings(columns, default, default, default, new TrainingSummary { Learner = "" });
        JsonNode defaultValues = JsonSerializer.SerializeToNode(defaults, ModelJson.Default.ModelSettings)!;
        AddMissing(saved[nameof(Columns)], defaultValues[nameof(Columns)]!);
        AddMissing(saved[nameof(Summary)], defaultValues[nameof(Summary)]!);
        return saved.Deserialize(ModelJson.Default.ModelSettings)!;
    }

    public string ToJson() => JsonSerializer.Serialize(this, ModelJson.Default.ModelSettings);

    /// <summary>
    /// Generated code sets every init-only property, to null if the JSON lacks it. A property that is newer than the
    /// file must have its own default instead.
    /// </summary>
    private static void AddMissing(JsonNode? saved, JsonNode defaults)
    {
        if (saved is not JsonObject members)
            return;

        foreach (var (name, value) in defaults.AsObject())
            members.TryAdd(name, value?.DeepClone());
    }
}

/// <summary>Generated, since a trimmed or file-based app has no serialisation by reflection.</summary>
/// <remarks>A summary may hold NaN or an infinity, which plain JSON cannot.</remarks>
[JsonSourceGenerationOptions(
    GenerationMode = JsonSourceGenerationMode.Metadata,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ModelSettings))]
internal sealed partial class ModelJson : JsonSerializerContext;
