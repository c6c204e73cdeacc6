using System.Text.Json;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>A sentence in JSON on each line: a string, an array of tokens, or an object that holds either.</summary>
internal static class JsonLinesFormat
{
    public static IEnumerable<(string Text, string[] Tokens)> Read(
        LineSource source,
        WantedColumn wanted,
        Func<string, string[]> tokenize)
    {
        foreach (var (text, line) in source.ReadNonBlankLines())
        {
            (string, string[]) sentence;
            try
            {
                using var document = JsonDocument.Parse(text);
                JsonElement value = SelectMember(document.RootElement, wanted);
                sentence = ToSentence(value, tokenize);
            }
            catch (FormatException error)
            {
                throw source.Error(line, error.Message);
            }
            catch (Exception error) when (error is JsonException or InvalidOperationException)
            {
                // The parser's message ends with a position of its own, which knows nothing of the file.
                string cause = error.Message.Split(" LineNumber")[0];
                throw source.Error(line, $"the line is not one JSON value: {cause}");
            }

            yield return sentence;
        }
    }

    /// <summary>The wanted member of an object. Any other value stands for itself.</summary>
    private static JsonElement SelectMember(JsonElement value, WantedColumn wanted)
    {
        if (value.ValueKind != JsonValueKind.Object)
            return value;

        JsonProperty[] members = [.. value.EnumerateObject()];
        string[] names = Array.ConvertAll(members, member => member.Name);
        int index = wanted.IndexIn(names);
        if (index < 0)
        {
            string found = InputFormatException.Excerpt(string.Join(", ", names));
            throw new FormatException($"the object does not have {wanted.Description}, but {found}");
        }

        return members[index].Value;
    }

    private static (string Text, string[] Tokens) ToSentence(JsonElement value, Func<string, string[]> tokenize)
    {
        // Accents are composed again here, since the line may have spelled them with escapes.
        if (value.ValueKind is JsonValueKind.String or JsonValueKind.Null)
        {
            string text = Accents.Compose(value.GetString() ?? "");
            return (text, tokenize(text));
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
