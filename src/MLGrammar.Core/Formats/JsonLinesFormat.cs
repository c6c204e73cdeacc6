using System.Text.Json;
using MLGrammar.Text;

namespace MLGrammar.Formats;

internal static class JsonLinesFormat
{
    public static IEnumerable<(string Text, string[] Tokens)> Read(LineSource input, WantedColumn wanted, Tokenization tokenization)
    {
        foreach (var (index, text) in input.ReadLines().Index().Where(line => !string.IsNullOrWhiteSpace(line.Item)))
        {
            (string, string[]) sentence;
            try
            {
                using var document = JsonDocument.Parse(text);
                sentence = Sentence(document.RootElement, input, wanted, index + 1, tokenization);
            }
            catch (Exception error) when (error is JsonException or InvalidOperationException)
            {
                throw input.Error(index + 1, $"the line is not one JSON value: {error.Message.Split(" LineNumber")[0]}");
            }

            yield return sentence;
        }
    }

    private static (string Text, string[] Tokens) Sentence(JsonElement value, LineSource input, WantedColumn wanted, int line, Tokenization tokenization)
    {
        if (value.ValueKind == JsonValueKind.Object)
        {
            JsonProperty[] members = [.. value.EnumerateObject()];
            string[] names = Array.ConvertAll(members, member => member.Name);
            value = wanted.IndexIn(names) is >= 0 and var column ? members[column].Value
                : throw input.Error(line, $"the object does not have {wanted.Description}, but {InputFormatException.Excerpt(string.Join(", ", names))}");
        }

        if (value.ValueKind is JsonValueKind.String or JsonValueKind.Null && Accents.Compose(value.GetString() ?? "") is var text)
            return (text, Tokenizers.Split(text, tokenization));
        if (value.ValueKind != JsonValueKind.Array || value.EnumerateArray().Any(token => token.ValueKind is not (JsonValueKind.String or JsonValueKind.Number)))
            throw input.Error(line, $"expected a string or an array of tokens, but found {InputFormatException.Excerpt(value.GetRawText())}");
        string[] tokens = [.. value.EnumerateArray().Select(token => Accents.Compose(token.ToString())).Where(token => token.Length > 0)];
        return (string.Join(' ', tokens), tokens);
    }
}
