using System.ComponentModel;
using System.Diagnostics;
using System.Text;

namespace MLGrammar.Cli.IO;

/// <summary>
/// A program that says whether texts are valid. They reach it only in a file or on its standard input.
/// </summary>
/// <remarks>No shell is involved. Disposing ends the program and its children, and deletes the file.</remarks>
internal sealed class OracleCommand : IDisposable
{
    /// <summary>
    /// An exit code above this is that of a program that was killed by a signal, or could not be run.
    /// </summary>
    private const int MaxOrdinaryExitCode = 125;

    private const int MaxQuotedLength = 200;

    /// <summary>
    /// How long a program that has closed its output is given to exit, so that its last words are heard.
    /// </summary>
    private static readonly TimeSpan ExitWait = TimeSpan.FromSeconds(1);

    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    private readonly string[] _words;
    private readonly string _extension;
    private DirectoryInfo? _folder;
    private Process? _process;

    /// <param name="command">The program and its arguments, parted by spaces outside quotes.</param>
    /// <param name="extension">That of the file which the program is given, since some go by it.</param>
    public OracleCommand(string command, string extension)
    {
        _words = SplitWords(command);
        _extension = extension;
    }

    /// <summary>The last line that the program wrote to its standard error.</summary>
    public string? LastComplaint { get; private set; }

    /// <summary>How many texts made the program crash. They count as invalid.</summary>
    public int Crashes { get; private set; }

    /// <summary>
    /// Runs the program with a file of the text as its last argument. It is valid if the exit code is 0.
    /// </summary>
    public bool AskWithFile(string text)
    {
        _folder ??= Directory.CreateTempSubdirectory("mlgrammar-oracle-");
        string path = Path.Combine(_folder.FullName, "input" + _extension);
        File.WriteAllText(path, text, Utf8);

        _process?.Dispose();
        _process = null;
        Process process = Start(path);
        process.StandardInput.Close();
        process.BeginOutputReadLine();
        process.WaitForExit();
        if (process.ExitCode is < 0 or > MaxOrdinaryExitCode)
            Crashes++;
        return process.ExitCode == 0;
    }

    /// <summary>Writes the text as a line of JSON to the one running program, and reads back 1 or 0.</summary>
    public bool AskWithLine(string text)
    {
        Process process = _process ?? Start();
        string? answer;
        try
        {
            process.StandardInput.Write(ToJson(text) + "\n");
            process.StandardInput.Flush();
            answer = process.StandardOutput.ReadLine();
        }
        catch (IOException)
        {
            answer = null;
        }

        return answer?.Trim() switch
        {
            "1" => true,
            "0" => false,
            null => throw new OracleException(DescribeEnd(process)),
            var other => throw new OracleException($"it answered '{Shorten(other)}', not 1 or 0."),
        };
    }

    public void Dispose()
    {
        if (_process is { HasExited: false })
            _process.Kill(entireProcessTree: true);
        _folder?.Delete(recursive: true);
    }

    /// <summary>
    /// A JSON string in ASCII, with only the escapes that it needs, so that simple scripts can read it.
    /// </summary>
    private static string ToJson(string text)
    {
        IEnumerable<string> characters = text.Select(character => character switch
        {
            '"' or '\\' => $"\\{character}",
            '\n' => @"\n",
            < ' ' or > '~' => $@"\u{(int)character:x4}",
            _ => $"{character}",
        });
        return $"\"{string.Concat(characters)}\"";
    }

    private static string[] SplitWords(string command)
    {
        List<string> words = [];
        StringBuilder? word = null;
        char? quote = null;
        foreach (char character in command + " ")
        {
            if (quote is null && character == ' ')
            {
                if (word is not null)
                    words.Add(word.ToString());
                word = null;
                continue;
            }

            word ??= new StringBuilder();
            if (quote is null && character is '"' or '\'')
                quote = character;
            else if (character == quote)
                quote = null;
            else
                word.Append(character);
        }

        if (quote is not null)
            throw new ArgumentException($"the oracle's command has an unclosed {quote}");
        if (words is [] or ["", ..])
            throw new ArgumentException("the oracle's command is empty");
        return [.. words];
    }

    private static string Shorten(string text) =>
        text.Length > MaxQuotedLength ? text[..MaxQuotedLength] + "..." : text;

    private static string DescribeEnd(Process process)
    {
        using var wait = new CancellationTokenSource(ExitWait);
        try
        {
            process.WaitForExitAsync(wait.Token).GetAwaiter().GetResult();
            return $"it exited with code {process.ExitCode} and gave no answer.";
        }
        catch (OperationCanceledException)
        {
            return "it closed its output and gave no answer.";
        }
    }

    private Process Start(params string[] moreArguments)
    {
        var start = new ProcessStartInfo(_words[0], [.. _words.Skip(1), .. moreArguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = Utf8,
        };
        try
        {
            _process = Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            string cause = new Win32Exception(error.NativeErrorCode).Message;
            throw new OracleException($"'{_words[0]}' cannot be run: {cause}.", error);
        }

        _process.ErrorDataReceived += (_, line) =>
            LastComplaint = string.IsNullOrWhiteSpace(line.Data) ? LastComplaint : Shorten(line.Data);
        _process.BeginErrorReadLine();
        return _process;
    }
}
