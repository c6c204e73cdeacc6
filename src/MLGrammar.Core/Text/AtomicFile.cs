using MLGrammar.Text;

namespace MLGrammar;

/// <summary>Writes a file so that it always holds all of the old bytes or all of the new.</summary>
public static class AtomicFile
{
    /// <summary>Some file systems keep a tiny file in its folder's entry, even when the disk is full.</summary>
    private const int ProbeSize = 4096;

    /// <summary>
    /// Writes beside a file and then renames over it. A symbolic link is followed, not replaced. What a killed process
    /// left beside the file is cleared.
    /// </summary>
    /// <param name="path">The file, or a device or pipe.</param>
    /// <param name="write">Writes the contents to a stream that can seek, and leaves it open.</param>
    public static void Write(string path, Action<Stream> write)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentNullException.ThrowIfNull(write);
        try
        {
            if (IsWrittenInPlace(path))
                WriteInPlace(path, write);
            else
                WriteAndRename(TargetOf(path), write);
        }
        catch (IOException error) when (error.Message.Contains(TemporaryFile.Suffix, StringComparison.Ordinal))
        {
            throw NotWritten(path, error);
        }
    }

    /// <summary>Finds out before some long work that its result could not be written. The file is left alone.</summary>
    /// <exception cref="IOException">The folder is missing, closed to this user, or on a full disk.</exception>
    public static void RequireWritable(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (Directory.Exists(path))
            throw new IOException($"{path}: this is a folder; name a file");
        if (IsWrittenInPlace(path))
            return;

        string target = TargetOf(path);
        try
        {
            using FileStream probe = TemporaryFile.CreateBeside(target, FileOptions.DeleteOnClose);
            probe.Write(new byte[ProbeSize]);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException($"{path}: its folder cannot be written to", error);
        }
        catch (IOException error)
        {
            throw NotWritten(path, error);
        }
    }

    /// <summary>
    /// Finds whether two paths lead to one existing file: by symbolic or hard links, or where letter case is ignored.
    /// </summary>
    public static bool IsSameFile(string path, string otherPath) => FileIdentity.AreSame(path, otherPath);

    /// <summary>
    /// A device or a pipe has no length, and renaming would replace it. An empty file has nothing to lose.
    /// </summary>
    private static bool IsWrittenInPlace(string path) =>
        new FileInfo(path).DirectoryName is "/dev" or "/dev/fd"
        || (File.Exists(path) && new FileInfo(FileIdentity.RealPath(path)) is { Exists: true, Length: 0 });

    private static string TargetOf(string path)
    {
        string target = FileIdentity.RealPath(path);
        if (!Directory.Exists(Path.GetDirectoryName(target)))
            throw new DirectoryNotFoundException($"{path}: its folder does not exist");

        return target;
    }

    /// <summary>The system's message ends with the hidden file's path, which would only puzzle.</summary>
    private static IOException NotWritten(string path, IOException error) =>
        new($"{path}: it cannot be written: {error.Message.Split(" : '")[0]}", error);

    /// <summary>The bytes are gathered first, so the writer may seek, and a failure writes nothing.</summary>
    private static void WriteInPlace(string path, Action<Stream> write)
    {
        using var bytes = new MemoryStream();
        write(bytes);

        using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        bool wasEmptyFile = device.CanSeek && device.Length == 0;
        try
        {
            device.Write(bytes.GetBuffer().AsSpan(0, (int)bytes.Length));
        }
        catch (IOException) when (wasEmptyFile && device.Length > 0)
        {
            device.SetLength(0);
            throw;
        }
    }

    private static void WriteAndRename(string target, Action<Stream> write)
    {
        using FileStream file = TemporaryFile.CreateBeside(target);
        try
        {
            if (!OperatingSystem.IsWindows() && File.Exists(target))
                File.SetUnixFileMode(file.SafeFileHandle, File.GetUnixFileMode(target));

            // Disposing of the buffer would close the file, which must stay open until it is renamed.
            var buffered = new BufferedStream(file);
            write(buffered);
            buffered.Flush();
            file.Flush(flushToDisk: true);
            File.Move(file.Name, target, overwrite: true);
        }
        finally
        {
            File.Delete(file.Name);
        }
    }
}
