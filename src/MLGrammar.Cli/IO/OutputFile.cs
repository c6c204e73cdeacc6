namespace MLGrammar.Cli.IO;

/// <summary>Checks on a file that is about to be written.</summary>
internal static class OutputFile
{
    /// <summary>Finds out now, not after the work, that a result has nowhere to go.</summary>
    public static void RequireWritable(string output)
    {
        if (output is "" or "-")
            throw new ArgumentException("-o takes the name of a file");

        string path = Path.GetFullPath(output);
        if (Directory.Exists(path))
            throw new IOException($"{output}: this is a folder; name a file");

        string folder = Path.GetDirectoryName(path) ?? path;
        if (!Directory.Exists(folder))
            throw new IOException($"{output}: its folder does not exist");

        if (IsDevice(output))
            return;

        try
        {
            string probe = Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp");
            File.Create(probe, bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{output}: its folder cannot be written to", error);
        }
    }

    /// <summary>Whether the path is one such as /dev/null, beside which no file can be made.</summary>
    public static bool IsDevice(string path) => Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd";

    /// <summary>Refuses to write over an input, which the message calls by its <paramref name="role"/>.</summary>
    public static void RequireDistinct(string output, string? input, string role)
    {
        if (IsSame(output, input))
            throw new IOException($"{output}: writing it would overwrite {role}");
    }

    /// <summary>Whether both paths lead to one existing file, perhaps through symbolic links.</summary>
    public static bool IsSame(string output, string? input)
    {
        if (!File.Exists(input) || !File.Exists(output))
            return false;

        return RealPath(new FileInfo(input)) == RealPath(new FileInfo(output));
    }

    /// <summary>Follows the entry's own link, if it is one, and then those of the folders above it.</summary>
    private static string RealPath(FileSystemInfo entry)
    {
        FileSystemInfo target = entry.LinkTarget is null ? entry : entry.ResolveLinkTarget(returnFinalTarget: true)!;
        string? folder = Path.GetDirectoryName(target.FullName);
        if (folder is null)
            return target.FullName;

        return Path.Join(RealPath(new DirectoryInfo(folder)), Path.GetFileName(target.FullName));
    }
}
