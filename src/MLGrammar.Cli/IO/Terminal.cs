using System.Text;
using Microsoft.Win32.SafeHandles;
using MLGrammar.Cli.IO;

namespace MLGrammar.Cli;

/// <summary>
/// The standard streams, and the files that the command line names. Results go to <see cref="Output"/>, and progress
/// to <see cref="Error"/>.
/// </summary>
internal sealed class Terminal(Stream input, TextWriter output, TextWriter error, bool isInteractive)
{
    /// <summary>The path that stands for standard input.</summary>
    public const string StandardInput = "-";

    private const int StandardOutputDescriptor = 1;
    private const int OutputBufferSize = 1 << 14;

    private bool _inputTaken;

    /// <summary>Whether another process of an MPI job does the talking. A failure is reported all the same.</summary>
    public bool IsSilent { get; set; }

    public TextWriter Output => IsSilent ? TextWriter.Null : output;

    /// <summary>Takes messages, and spells out their control characters.</summary>
    public TextWriter Error => IsSilent ? TextWriter.Null : new MessageWriter(error);

    /// <summary>Standard error as it is, for a display that moves the cursor.</summary>
    public TextWriter Screen => IsSilent ? TextWriter.Null : error;

    /// <summary>Whether a person watches <see cref="Error"/> on a screen that can redraw a line.</summary>
    public bool IsInteractive => isInteractive && !IsSilent;

    /// <summary>The encoding of all text that is read, if it was named.</summary>
    public string? Encoding { get; set; }

    public static Terminal OfProcess()
    {
        // mpirun gives each process a pseudo-terminal for its output, to which .NET would write a control sequence.
        if (Environment.GetEnvironmentVariable("OMPI_COMM_WORLD_RANK") is not null)
            Environment.SetEnvironmentVariable("TERM", null);

        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        if (OperatingSystem.IsWindows())
            WindowsConsole.Use(utf8);

        Stream input = Console.OpenStandardInput();
        var output = new StreamWriter(OpenOutput(), utf8, OutputBufferSize) { NewLine = "\n" };
        bool isInteractive = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
        return new Terminal(input, output, OpenError(utf8), isInteractive);
    }

    /// <summary>What messages call a path.</summary>
    public static string NameOf(string path) => path == StandardInput ? "standard input" : path;

    /// <summary>A file or standard input, to be read once, as it arrives.</summary>
    public TextInput Open(string path)
    {
        TextInput text = path == StandardInput ? new TextInput(NameOf(path), TakeInput) : TextInput.FromFile(path);
        return Configure(text);
    }

    /// <summary>Like <see cref="Open"/>, but a treebank's folder gives each of its files.</summary>
    public IReadOnlyList<TextInput> OpenAll(string path)
    {
        if (path == StandardInput)
            return [Open(path)];

        return [.. TextInput.FromTreebank(path).Select(Configure)];
    }

    /// <summary>
    /// A file or standard input, to be read as often as needed, as bytes or as text. What cannot be opened twice, such
    /// as a pipe, is kept in memory.
    /// </summary>
    public (Func<Stream> OpenBytes, TextInput Text) OpenRepeatable(string path)
    {
        // TextInput.FromFile refuses a missing file with a plainer message than File.OpenRead has.
        using Stream stream = path == StandardInput ? TakeInput() : File.OpenRead(TextInput.FromFile(path).Name);
        bool canReopen = path != StandardInput && stream.CanSeek;
        Func<Stream> openBytes = canReopen ? () => File.OpenRead(path) : CopyToMemory(stream);

        return (openBytes, Configure(new TextInput(NameOf(path), openBytes)));
    }

    private static Func<Stream> CopyToMemory(Stream stream)
    {
        var copy = new MemoryStream();
        stream.CopyTo(copy);
        return () => new MemoryStream(copy.GetBuffer(), 0, (int)copy.Length);
    }

    /// <summary>
    /// Opens a pipe directly. The console's own stream swallows a broken pipe, so the tool would run on after its
    /// reader had gone.
    /// </summary>
    private static Stream OpenOutput()
    {
        if (OperatingSystem.IsWindows() || !Console.IsOutputRedirected)
            return Console.OpenStandardOutput();

        var handle = new SafeFileHandle(StandardOutputDescriptor, ownsHandle: false);
        var stream = new FileStream(handle, FileAccess.Write, bufferSize: 0);
        bool isPipe = !stream.CanSeek;
        return isPipe ? stream : Console.OpenStandardOutput();
    }

    /// <summary>Redirected, the console's own writer would lose the letters that its code page lacks.</summary>
    private static TextWriter OpenError(UTF8Encoding utf8) => Console.IsErrorRedirected
        ? TextWriter.Synchronized(new StreamWriter(Console.OpenStandardError(), utf8) { AutoFlush = true })
        : Console.Error;

    private TextInput Configure(TextInput text) =>
        text.With(encoding: Encoding).WithWarnings(warning => Error.WriteLine($"warning: {warning}"));

    private Stream TakeInput()
    {
        if (_inputTaken)
            throw new ArgumentException("only one file can be '-', standard input");

        _inputTaken = true;
        return input;
    }
}
