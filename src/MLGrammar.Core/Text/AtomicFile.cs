namespace MLGrammar.Text;

internal static class AtomicFile
{
    /// <summary>Writes beside a file and then renames over it, so that it always holds all of the old bytes or all of the new.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        var file = new FileInfo(path);
        string target = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;

        // A device or a pipe has no length, and renaming would replace it. An empty file has nothing to lose.
        if (file.DirectoryName is "/dev" or "/dev/fd" || new FileInfo(target) is { Exists: true, Length: 0 })
        {
            using var bytes = new MemoryStream();
            write(bytes);
            using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            device.Write(bytes.GetBuffer().AsSpan(0, (int)bytes.Length));
            return;
        }

        string folder = Path.GetDirectoryName(target)!;
        if (!Directory.Exists(folder))
            throw new DirectoryNotFoundException($"{path} cannot be written, because there is no folder {folder}.");
        string temporary = Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp");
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
