using System.Text.Json;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Sentences in JSON. Each is a string, an array of tokens, or an object that holds either.</summary>
/// <remarks>The tokens of a string are null, since splitting it is the caller's choice.</remarks>
internal static class JsonFormat
{
    /// <summary>Reads a sentence from each line.</summary>
    public static IEnumerable<(string Text, string[]? Tokens)> ReadLines(LineSource source, WantedColumn wanted)
    {
        return (source with { ReplacesLongLines = true }).ReadNonBlankLines()
            .Select(line => Parse(source, line, "line", SentenceOf));

        (string, string[]?) SentenceOf(JsonElement value) =>
            ToSentence(SelectMember(value, wanted), source.KeepsAccents);
    }

    /// <summary>Reads the items of an array, which may be the only array of an object.</summary>
    public static IEnumerable<(string Text, string[]? Tokens)> ReadArray(LineSource source, WantedColumn wanted)
    {
        return JsonItems.Read(source with { ReplacesLongLines = true })
            .SelectMany(item => Parse(source, item, "item", SentencesOf));

        (string, string[]?)[] SentencesOf(JsonElement item) =>
            [.. Unwrap(item, wanted).Select(item => ToSentence(item, source.KeepsAccents))];
    }

    private static T Parse<T>(
        LineSource source, (string Text, int Line) item, string unit, Func<JsonElement, T> convert)
    {
        try
        {
            using var document = JsonDocument.Parse(item.Text == LineSource.LongLine ? $"\"{item.Text}\"" : item.Text);
            return convert(document.RootElement);
        }
        catch (FormatException error)
        {
            throw source.Error(item.Line, error.Message);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The parser's message ends with a position of its own, which knows nothing of the file.
            string cause = error.Message.Split(" LineNumber")[0];
            throw source.Error(item.Line, $"the {unit} is not one JSON value: {cause}");
        }
    }

    /// <summary>The sentences of an item: one, unless it is a wrapper such as {"data": [{"text": "a b"}]}.</summary>
    private static IEnumerable<JsonElement> Unwrap(JsonElement value, WantedColumn wanted)
    {
        JsonProperty[] members = value.ValueKind == JsonValueKind.Object ? [.. value.EnumerateObject()] : [];
        bool isWrapper = wanted.IndexIn(Array.ConvertAll(members, member => member.Name)) < 0;
        if (isWrapper && Array.FindAll(members, HoldsSentences) is [var only])
            return only.Value.EnumerateArray().Select(item => SelectMember(item, wanted));

        return [SelectMember(value, wanted)];

        bool HoldsSentences(JsonProperty member) =>
            member.Value.ValueKind == JsonValueKind.Array
            && member.Value.GetArrayLength() > 0
            && (member.Value[0].ValueKind == JsonValueKind.Object || member.Name == "sentences");
    }

    /// <summary>The wanted member of an object. Any other value stands for itself.</summary>
    private static JsonElement SelectMember(JsonElement value, WantedColumn wanted)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            wanted.Others?.AddNone();
            return value;
        }

        JsonProperty[] members = [.. value.EnumerateObject()];
        string[] names = Array.ConvertAll(members, member => member.Name);
        int index = wanted.IndexIn(names);
        if (index < 0)
        {
            string found = InputFormatException.Excerpt(string.Join(", ", names));
            throw new FormatException(
                $"the object does not have {wanted.Description}, but {found}; name one with --column");
        }

        wanted.Others?.Add(names, Array.ConvertAll(members, member => member.Value.ToString()), index);
        return members[index].Value;
    }

    private static (string Text, string[]? Tokens) ToSentence(JsonElement value, bool keepsAccents)
    {
        // Accents are composed again here, since the line may have spelled them with escapes.
        if (value.ValueKind is JsonValueKind.String or JsonValueKind.Null)
        {
            string text = value.GetString() ?? "";
            return (keepsAccents ? text : Accents.Compose(text), null);
        }

        if (value.ValueKind != JsonValueKind.Array || !value.EnumerateArray().All(IsToken))
        {
            string found = InputFormatException.Excerpt(value.GetRawText());
            throw new FormatException($"expected a string or an array of tokens, but found {found}");
        }

        IEnumerable<string> items = value.EnumerateArray().Select(item => Accents.Compose(item.ToString()));
        string[] tokens = [.. items.Where(item => item.Length > 0)];
        return (string.Join(' ', tokens), tokens);
    }

    private static bool IsToken(JsonElement item) => item.ValueKind is JsonValueKind.String or JsonValueKind.Number;
}
