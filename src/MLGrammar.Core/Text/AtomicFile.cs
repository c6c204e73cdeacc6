namespace MLGrammar.Text;

/// <summary>Writes a file so that it always holds all of the old bytes or all of the new.</summary>
internal static class AtomicFile
{
    /// <summary>Writes beside a file and then renames over it. A symbolic link is followed, not replaced.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        var file = new FileInfo(path);
        FileSystemInfo target = file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!;

        // A device or a pipe has no length, and renaming would replace it. An empty file has nothing to lose.
        bool isDevice = file.DirectoryName is "/dev" or "/dev/fd";
        if (isDevice || new FileInfo(target.FullName) is { Exists: true, Length: 0 })
        {
            WriteInPlace(path, write);
            return;
        }

        string folder = Path.GetDirectoryName(target.FullName)!;
        if (!Directory.Exists(folder))
            throw new DirectoryNotFoundException($"{path} cannot be written, because there is no folder {folder}.");

        string temporary = Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp");
        WriteAndRename(temporary, target.FullName, write);
    }

    /// <summary>The bytes are gathered first, so the writer may seek, and a failure writes nothing.</summary>
    private static void WriteInPlace(string path, Action<Stream> write)
    {
        using var bytes = new MemoryStream();
        write(bytes);

        using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        device.Write(bytes.GetBuffer().AsSpan(0, (int)bytes.Length));
    }

    private static void WriteAndRename(string temporary, string target, Action<Stream> write)
    {
        var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite);
        try
        {
            using (stream)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                    File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }
}
