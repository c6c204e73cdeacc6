using MLGrammar.Text;

namespace MLGrammar.Formats.Recognition;

/// <summary>Chooses the files of a folder that belong to its treebank.</summary>
internal static class TreebankFolder
{
    private static readonly string[] DocumentNames =
        ["README", "LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "CONTENTS", "CHANGELOG", "CITATION"];

    /// <summary>Lists the files in order of name. A stray one has no trees or tags, though others have.</summary>
    /// <exception cref="UnauthorizedAccessException">Some folder cannot be read.</exception>
    public static (string Path, bool IsStray)[] List(string folder)
    {
        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, IgnoreInaccessible = false };
        string[] paths = [.. Directory.EnumerateFiles(folder, "*", everywhere).Order(StringComparer.Ordinal)];
        if (paths.Length == 0)
            throw new FileNotFoundException($"{folder}: the folder has no files", folder);

        paths = Prefer(paths, path => !IsDocument(path));
        paths = Prefer(paths, path => FileNames.FormatOf(path) == SentenceFormat.Trees);

        // The Penn Treebank has each sentence twice: with tags in a .mrg file, and without in a .prd.
        if (paths.Any(path => HasExtension(path, ".mrg")))
            paths = Prefer(paths, path => !HasExtension(path, ".prd"));

        bool[] isAnnotated = Array.ConvertAll(paths, IsAnnotated);
        bool isTreebank = isAnnotated.Contains(true);
        return [.. paths.Select((path, index) => (path, isTreebank && !isAnnotated[index]))];
    }

    /// <summary>The paths that pass a test, or all of them if none does.</summary>
    private static string[] Prefer(string[] paths, Predicate<string> test)
    {
        string[] preferred = Array.FindAll(paths, test);
        return preferred.Length > 0 ? preferred : paths;
    }

    private static bool HasExtension(string path, string extension) =>
        path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    private static bool IsDocument(string path) =>
        DocumentNames.Contains(Path.GetFileName(path).Split('.')[0], StringComparer.OrdinalIgnoreCase);

    private static bool IsAnnotated(string path)
    {
        if (FileNames.FormatOf(path) is SentenceFormat.Trees or SentenceFormat.Conllu or SentenceFormat.Conll)
            return true;

        using var opened = new OpenedSource(new LineSource(path, () => File.OpenRead(path)));
        string[] lines = [.. opened.PeekLines()];
        return ContentSigns.Examine(lines, opened.SawEnd) is { IsAnnotated: true }
            || Array.Find(lines, line => !string.IsNullOrWhiteSpace(line))?.TrimStart() is ['(', ..];
    }
}
