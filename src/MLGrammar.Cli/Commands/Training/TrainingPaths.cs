using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>The files that one run of training reads and writes.</summary>
internal sealed record TrainingPaths(
    string Training, string? Validation, string? InitialModel, string Output, string? Text = null)
{
    public static string CheckpointBeside(string output) => output + ".checkpoint";

    /// <summary>Finds out before training that the model can be saved, and will overwrite no input.</summary>
    public void RequireSafeOutput()
    {
        OutputFile.RequireWritable(Output);
        foreach (string written in new[] { Output, CheckpointBeside(Output) })
        {
            OutputFile.RequireDistinct(written, Training, "the training data");
            OutputFile.RequireDistinct(written, Validation, "the validation data");
            OutputFile.RequireDistinct(written, Text, "the unlabelled text");
        }

        OutputFile.RequireDistinct(CheckpointBeside(Output), InitialModel, "the initial grammar");

        // Training a saved model further in place loses nothing that the user wrote.
        if (InitialModel is not null && !LoadedModel.HasZipName(InitialModel))
            OutputFile.RequireDistinct(Output, InitialModel, "the initial grammar");
    }

    /// <summary>The file that a trainer's complaint is about: the training data, unless it says otherwise.</summary>
    public string SourceOf(ArgumentException error)
    {
        bool isAboutValidation = error is UnsuitableDataException { Role: DataRole.Validation };
        return isAboutValidation && Validation is not null ? Validation : Training;
    }
}
