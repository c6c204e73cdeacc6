using System.Text;
using Microsoft.Win32.SafeHandles;

namespace MLGrammar.Cli;

/// <summary>The standard streams. Results go to <see cref="Output"/>, and progress to <see cref="Error"/>.</summary>
internal sealed class Terminal(Stream input, TextWriter output, TextWriter error, bool isInteractive)
{
    private const string StandardInput = "-";
    private bool _inputTaken;

    /// <summary>Whether another process of the job does the talking. A failure is reported all the same.</summary>
    public bool IsSilent { get; set; }

    public TextWriter Output => IsSilent ? TextWriter.Null : output;

    public TextWriter Error => IsSilent ? TextWriter.Null : error;

    public bool IsInteractive => isInteractive && !IsSilent;

    /// <summary>The encoding of all text that is read, if it was named.</summary>
    public string? Encoding { get; set; }

    public static Terminal OfProcess()
    {
        // mpirun gives each process a pseudo-terminal for its output, to which .NET would write a control sequence.
        if (Environment.GetEnvironmentVariable("OMPI_COMM_WORLD_RANK") is not null)
            Environment.SetEnvironmentVariable("TERM", null);
        return new(
            Console.OpenStandardInput(),
            new StreamWriter(OpenOutput(), new UTF8Encoding(false), bufferSize: 1 << 14) { NewLine = "\n" },
            Console.Error,
            !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb");
    }

    public static string NameOf(string path) => path == StandardInput ? "standard input" : path;

    /// <summary>A file or standard input, to be read once, as it arrives.</summary>
    public TextInput Stream(string path) => (path == StandardInput ? new(NameOf(path), TakeInput) : TextInput.FromFile(path)).With(encoding: Encoding);

    /// <summary>The same, or the files of a treebank's folder.</summary>
    public IReadOnlyList<TextInput> Streams(string path) => path == StandardInput ? [Stream(path)] : [.. TextInput.FromTreebank(path).Select(file => file.With(encoding: Encoding))];

    /// <summary>Opens a file or standard input as often as needed. What cannot be opened twice, such as a pipe, is kept in memory.</summary>
    public (Func<Stream> Open, TextInput Input) Reopenable(string path)
    {
        using Stream stream = path == StandardInput ? TakeInput() : File.OpenRead(TextInput.FromFile(path).Name);
        Func<Stream> open = () => File.OpenRead(path);
        if (path == StandardInput || !stream.CanSeek)
        {
            var copy = new MemoryStream();
            stream.CopyTo(copy);
            open = () => new MemoryStream(copy.GetBuffer(), 0, (int)copy.Length);
        }

        return (open, new TextInput(NameOf(path), open).With(encoding: Encoding));
    }

    /// <summary>The console's own stream swallows a broken pipe, so the tool would run on after its reader had gone.</summary>
    private static Stream OpenOutput() =>
        !OperatingSystem.IsWindows() && Console.IsOutputRedirected && new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0) is { CanSeek: false } pipe
            ? pipe
            : Console.OpenStandardOutput();

    private Stream TakeInput()
    {
        if (_inputTaken)
            throw new ArgumentException("only one file can be '-', standard input");
        _inputTaken = true;
        return input;
    }
}
