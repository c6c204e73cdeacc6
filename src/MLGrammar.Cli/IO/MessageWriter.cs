using System.Text;

namespace MLGrammar.Cli.IO;

/// <summary>Spells out the control characters of messages, which quote names and words from the user's files.</summary>
internal sealed class MessageWriter(TextWriter screen) : TextWriter
{
    public override Encoding Encoding => screen.Encoding;

    public override void Write(char value) => Write(value.ToString());

    public override void Write(string? value) => screen.Write(Escape(value));

    public override void WriteLine() => screen.WriteLine();

    public override void WriteLine(string? value) => screen.WriteLine(Escape(value));

    public override void Flush() => screen.Flush();

    private static string Escape(string? text) =>
        string.Concat((text ?? "").Replace("\r\n", "\n").Select(Escape));

    private static string Escape(char letter) =>
        char.IsControl(letter) && letter is not ('\n' or '\t') ? $"\\u{(int)letter:X4}" : letter.ToString();
}
