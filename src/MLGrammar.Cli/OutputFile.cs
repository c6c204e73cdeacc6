namespace MLGrammar.Cli;

/// <summary>Checks on a file that is about to be written.</summary>
internal static class OutputFile
{
    /// <summary>Finds out now, not after the work, that a result has nowhere to go.</summary>
    public static void RequireWritable(string output)
    {
        if (output is "" or "-")
            throw new ArgumentException("-o takes the name of a file");
        string path = Path.GetFullPath(output), folder = Path.GetDirectoryName(path) ?? path;
        if (Directory.Exists(path) || !Directory.Exists(folder))
            throw new IOException($"{output}: {(Directory.Exists(path) ? "this is a folder; name a file" : "its folder does not exist")}");
        try
        {
            if (!IsDevice(output))
                File.Create(Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp"), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{output}: its folder cannot be written to", error);
        }
    }

    public static bool IsDevice(string path) => Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd";

    public static void RequireApart(string output, string? input, string role)
    {
        if (IsSame(output, input))
            throw new IOException($"{output}: writing it would overwrite {role}");
    }

    public static bool IsSame(string output, string? input)
    {
        return File.Exists(input) && File.Exists(output) && Target(new FileInfo(input)) == Target(new FileInfo(output));

        static string Target(FileSystemInfo entry)
        {
            string path = (entry.LinkTarget is null ? entry : entry.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
            return Path.GetDirectoryName(path) is { } folder ? Path.Join(Target(new DirectoryInfo(folder)), Path.GetFileName(path)) : path;
        }
    }
}
