using Microsoft.ML;
using MLGrammar.Cli.IO;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>Saves a trained model, and finds it another place if the one that was asked for fails.</summary>
internal sealed class ModelSaver(MLContext context, ITransformer model, DataViewSchema inputSchema)
{
    /// <exception cref="IOException">It is not at <paramref name="output"/>. The message says where it is.</exception>
    public void Save(string output)
    {
        if (TrySave(output) is not { } failure)
            return;

        string name = $"mlgrammar-rescued-{Path.GetFileNameWithoutExtension(Path.GetRandomFileName())}.zip";
        string? rescued = SpareFolders()
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(path => TrySave(path) is null);
        string outcome = rescued is null
            ? "No other folder had room for the model."
            : $"The model was saved as {rescued} instead.";

        // The system's message ends with a path, which may be that of a file that ML.NET staged.
        string cause = failure.GetBaseException().Message.Split(" : '")[0].TrimEnd('.');
        throw new IOException($"{output}: it cannot be written: {cause}. {outcome}", failure);
    }

    /// <summary>Places that are often on different disks. The last is memory, on Linux.</summary>
    private static IEnumerable<string> SpareFolders()
    {
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string[] folders = [Path.GetTempPath(), Environment.CurrentDirectory, home, "/var/tmp", "/dev/shm"];
        return folders.Where(Directory.Exists);
    }

    /// <summary>ML.NET stages a model's parts in the temporary folder, which may be the one that is full.</summary>
    /// <returns>Why it failed, or null.</returns>
    private Exception? TrySave(string path)
    {
        Exception? failure = TrySave(path, stagingFolder: Path.GetTempPath());
        string? folder = Path.GetDirectoryName(Path.GetFullPath(path));
        if (failure is null || !Directory.Exists(folder) || OutputFile.IsDevice(path))
            return failure;

        string staging = Path.Combine(folder, $".mlgrammar-{Path.GetRandomFileName()}");
        failure = TrySave(path, staging);
        if (Directory.Exists(staging))
            Directory.Delete(staging, recursive: true);
        return failure;
    }

    private Exception? TrySave(string path, string stagingFolder)
    {
        try
        {
            context.TempFilePath = stagingFolder;
            context.Grammar().Save(model, inputSchema, path);
            return null;
        }
        catch (Exception error) when (IsFaultOfDisk(error.GetBaseException()))
        {
            return error;
        }
    }

    /// <summary>.NET reports a file past the system's limit on size as an argument out of range.</summary>
    private static bool IsFaultOfDisk(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;
}
