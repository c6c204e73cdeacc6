namespace MLGrammar.Cli.IO;

/// <summary>Keeps a model's names and words from sending commands to a terminal or breaking a page.</summary>
internal static class ControlCharacters
{
    private const char Replacement = '\uFFFD';

    public static string Replace(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? Replacement : letter));
}
