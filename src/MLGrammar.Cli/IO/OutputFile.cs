using System.Text;

namespace MLGrammar.Cli.IO;

/// <summary>Checks on a file that is about to be written, and the writing of text to it.</summary>
internal static class OutputFile
{
    /// <summary>Where the system has it, this leads to the file that standard input was redirected from.</summary>
    private const string StandardInputLink = "/dev/stdin";

    /// <summary>Finds out now, not after the work, that a result has nowhere to go.</summary>
    public static void RequireWritable(string output)
    {
        if (output is "" or "-")
            throw new ArgumentException("-o takes the name of a file");

        AtomicFile.RequireWritable(output);
    }

    /// <summary>Whether the path is one such as /dev/null, beside which no file can be made.</summary>
    public static bool IsDevice(string path) => Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd";

    /// <summary>
    /// Refuses to write over an input, or a file of an input folder. The message calls it by its
    /// <paramref name="role"/>.
    /// </summary>
    public static void RequireDistinct(string output, string? input, string role)
    {
        if (input is null || IsDevice(output) || !File.Exists(output))
            return;

        if (IsSame(output, input == Terminal.StandardInput ? StandardInputLink : input))
            throw new IOException($"{output}: writing it would overwrite {role}");
        if (Directory.Exists(input) && IsAmongFilesOf(input, output))
            throw new IOException($"{output}: writing it would overwrite a file of {role}");
    }

    /// <summary>Whether both paths lead to one existing file.</summary>
    public static bool IsSame(string output, string? input) =>
        input is not null && AtomicFile.IsSameFile(output, input);

    /// <summary>Writes UTF-8. If that fails, the old file stays.</summary>
    public static void WriteText(string output, string text) =>
        AtomicFile.Write(output, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    private static bool IsAmongFilesOf(string folder, string output)
    {
        if (IsModelOrCheckpoint(output))
            return false;

        var atAnyDepth = new EnumerationOptions { RecurseSubdirectories = true };
        return Directory.EnumerateFiles(folder, "*", atAnyDepth).Any(file => AtomicFile.IsSameFile(output, file));
    }

    /// <summary>What an earlier run saved beside the data is no part of it.</summary>
    private static bool IsModelOrCheckpoint(string path)
    {
        // A pipe has no length, and opening it would wait for a writer.
        if (new FileInfo(path).Length == 0)
            return false;

        using FileStream file = File.OpenRead(path);
        Span<byte> start = stackalloc byte[8];
        file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return start.StartsWith("PK\u0003\u0004"u8) || start.SequenceEqual("MLGCHECK"u8);
    }
}
