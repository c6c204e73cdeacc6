using System.Text.Json;
using System.Text.Json.Serialization;

namespace MLGrammar.Cli.IO;

/// <summary>
/// A user's lexer as JSON: <c>{ "literals": ["if"], "classes": { "number": "[0-9]+" }, "skip": " +" }</c>.
/// </summary>
internal static class LexerFile
{
    private static readonly JsonSerializerOptions Strict = new(JsonSerializerDefaults.Web)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        RespectNullableAnnotations = true,
    };

    public static Lexer Read(TextInput file)
    {
        try
        {
            Contents contents = JsonSerializer.Deserialize<Contents>(file.ReadAllText(), Strict) ?? new();
            if (contents.Literals.Contains(null))
                throw new ArgumentException("a literal is null");

            IEnumerable<TokenClass> classes = contents.Classes.Select(entry => new TokenClass(entry.Key, entry.Value));
            return new Lexer(contents.Literals, classes, contents.Skip);
        }
        catch (JsonException error)
        {
            string cause = $"expected JSON with a list \"literals\", an object \"classes\" and a string \"skip\", "
                + $"but {error.Path} does not fit";
            throw new InputFormatException(file.Name, (int?)error.LineNumber + 1, cause, error);
        }
        catch (ArgumentException error)
        {
            throw new InputFormatException(file.Name, null, error.Message, error);
        }
    }

    private sealed class Contents
    {
        public string[] Literals { get; init; } = [];

        public OrderedDictionary<string, string> Classes { get; init; } = [];

        public string? Skip { get; init; }
    }
}
