using System.Text;
using MLGrammar.Formats;

namespace MLGrammar;

/// <summary>
/// A named source of text, and the one place where bytes are decoded: UTF-8, or UTF-16 or UTF-32 with a byte-order mark,
/// with any line ending. Reading is lazy and opens the source anew each time. Faults raise <see cref="InputFormatException"/>.
/// </summary>
/// <param name="name">What error messages call the source.</param>
/// <param name="open">Opens the bytes. The stream is disposed after reading.</param>
public sealed class TextInput(string name, Func<Stream> open)
{
    /// <summary>A noncharacter that stands in for undecodable bytes, so that the fault can be traced to its line.</summary>
    private const char Undecodable = '\uFFFF';
    private static readonly Encoding Utf8 = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new DecoderReplacementFallback($"{Undecodable}"));

    /// <summary>Gets what error messages call the source.</summary>
    public string Name => name;

    /// <summary>Names a file, which must exist.</summary>
    /// <exception cref="FileNotFoundException">There is no such file.</exception>
    public static TextInput FromFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!File.Exists(path))
            throw new FileNotFoundException(Directory.Exists(path) ? $"{path}: this is a folder, not a file" : $"{path}: no such file", path);
        return new(path, () => File.OpenRead(path));
    }

    /// <summary>Names a string.</summary>
    public static TextInput FromString(string text, string name = "text")
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        return new(name, () => new MemoryStream(bytes));
    }

    /// <summary>Splits a sentence at white space.</summary>
    public static string[] Tokenize(string sentence) => sentence.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines()
    {
        using var reader = new StreamReader(open(), Utf8, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            if (line.Contains('\0'))
                throw Error(number, "found a NUL byte: this is not text, or it is UTF-16 without a byte-order mark; save it as UTF-8");
            if (line.Contains(Undecodable))
                throw Error(number, "the bytes are not UTF-8 (a code page such as Windows-1252, or a binary file); save the text as UTF-8");

            // Files that were joined end to end keep a byte-order mark at each seam.
            yield return line.TrimStart('\uFEFF');
        }
    }

    /// <summary>Reads trees in Penn brackets, one to a line or indented, each with the line on which it starts.</summary>
    public IEnumerable<(Tree Tree, int Line)> ReadTrees() => PennFormat.Read(this);

    /// <summary>
    /// Reads a sentence from each line that is not blank, with unlabelled brackets around any known phrases, as in
    /// <c>(the dog) saw (a cat)</c>. Each bracket, and the whole line, becomes a node labelled X.
    /// </summary>
    public IEnumerable<(Tree Tree, int Line)> ReadBracketedSentences() => PennFormat.ReadUnlabelled(this);

    /// <summary>Reads a grammar in either <see cref="GrammarFormat"/>.</summary>
    public Grammar ReadGrammar() => GrammarReader.Read(this);

    internal InputFormatException Error(int? line, string cause) => new(name, line, cause);
}
