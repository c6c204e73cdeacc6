namespace MLGrammar.Cli.Commands.Training;

/// <summary>What every training command tells the user before it says what it saved.</summary>
internal static class TrainingMessages
{
    public static void Write(TrainingSummary summary, TextWriter messages)
    {
        foreach (string warning in summary.Warnings)
            messages.WriteLine($"warning: {warning}");
        foreach (string note in summary.Notes)
            messages.WriteLine(note);
    }
}
