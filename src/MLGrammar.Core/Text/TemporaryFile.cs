namespace MLGrammar.Text;

/// <summary>The hidden file that is written beside a target, to be renamed over it.</summary>
/// <remarks>
/// Its writer keeps it open until the rename, so one that can be locked was left by a process that was killed.
/// </remarks>
internal static class TemporaryFile
{
    public const string Suffix = ".mlgrammar.tmp";

    /// <summary>At up to four bytes a character, the whole name stays within the usual 255.</summary>
    private const int MaxStemLength = 50;

    /// <summary>Locks may not reach across machines, so the files of other targets must also have lain idle.</summary>
    private static readonly TimeSpan MinIdleTime = TimeSpan.FromMinutes(10);

    /// <summary>Clears what earlier saves left in the target's folder, and makes a new file there.</summary>
    public static FileStream CreateBeside(string target, FileOptions options = FileOptions.None)
    {
        string folder = Path.GetDirectoryName(target)!;
        string prefix = $".{string.Concat(Path.GetFileName(target).EnumerateRunes().Take(MaxStemLength))}.";
        ClearAbandoned(folder, prefix);

        // Without a buffer, a full disk fails the write itself and not, a second time, the closing of the file.
        string path = Path.Combine(folder, prefix + Path.GetRandomFileName() + Suffix);
        return new FileStream(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0, options);
    }

    private static void ClearAbandoned(string folder, string prefix)
    {
        var withHidden = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (FileInfo file in new DirectoryInfo(folder).GetFiles($".*{Suffix}", withHidden))
        {
            bool isIdle = DateTime.UtcNow - file.LastWriteTimeUtc > MinIdleTime;
            if (isIdle || file.Name.StartsWith(prefix, StringComparison.Ordinal))
                DeleteUnlessOpen(file.FullName);
        }
    }

    private static void DeleteUnlessOpen(string path)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None).Dispose();
            File.Delete(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // It is being written, or is another user's.
        }
    }
}
