namespace MLGrammar.Text;

/// <summary>Finds the file that a path leads to, and whether two paths lead to the same one.</summary>
internal static class FileIdentity
{
    /// <summary>Linux gives up after this many links too, and takes them for a loop.</summary>
    private const int MaxLinks = 40;

    /// <summary>The full path, with every symbolic link followed. The file need not exist.</summary>
    public static string RealPath(string path)
    {
        int links = 0;
        return Resolve(Path.GetFullPath(path));

        // Folders come first, since ".." in a link's target means the parent of the real folder.
        string Resolve(string full)
        {
            full = Path.TrimEndingDirectorySeparator(full);
            if (Path.GetDirectoryName(full) is not { } parent)
                return Path.GetFullPath(full);

            string folder = Resolve(parent);
            string entry = Path.GetFullPath(Path.Join(folder, Path.GetFileName(full)));
            if (new FileInfo(entry).LinkTarget is not { } target)
                return entry;
            if (++links > MaxLinks)
                throw new IOException($"{path}: its symbolic links form a loop");

            return Resolve(Path.Combine(folder, target));
        }
    }

    /// <summary>Whether both are one existing file, through links of either kind or by letter case.</summary>
    public static bool AreSame(string path, string otherPath)
    {
        if (!File.Exists(path) || !File.Exists(otherPath))
            return false;

        var one = new FileInfo(RealPath(path));
        var other = new FileInfo(RealPath(otherPath));
        if (!one.Exists || !other.Exists)
            return false;
        if (one.FullName == other.FullName)
            return true;

        // An empty file has nothing to lose, and may be a pipe, which must not be opened.
        if (one.Length == 0 || one.Length != other.Length || one.LastWriteTimeUtc != other.LastWriteTimeUtc)
            return false;

        return one.FullName.Equals(other.FullName, StringComparison.OrdinalIgnoreCase) || ShareALock(one, other);
    }

    /// <summary>
    /// .NET does not tell a file's number, but a lock belongs to the file and not to its name. So two names are one
    /// file if locking the first shuts out the second.
    /// </summary>
    private static bool ShareALock(FileInfo one, FileInfo other)
    {
        try
        {
            using FileStream locked = one.Open(FileMode.Open, FileAccess.Read, FileShare.None);
            using FileStream second = other.Open(FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return false;
        }
        catch (IOException)
        {
            return true;
        }
    }
}
