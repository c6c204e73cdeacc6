using System.Diagnostics;
using Spectre.Console;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>Shows training on standard error: a bar on a terminal, and otherwise a line now and then.</summary>
internal static class TrainingDisplay
{
    private const int BarWidth = 12;

    /// <summary>Keeps a log short when the steps are quick.</summary>
    private static readonly TimeSpan MinTimeBetweenLines = TimeSpan.FromSeconds(5);

    /// <summary>Runs <paramref name="train"/>, and gives it an action that shows a step.</summary>
    public static T Show<T>(Terminal terminal, Func<Action<TrainingStep>, T> train) =>
        terminal.IsInteractive ? WithBar(terminal, train) : WithLines(terminal, train);

    private static T WithBar<T>(Terminal terminal, Func<Action<TrainingStep>, T> train)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(terminal.Screen),
            Interactive = InteractionSupport.Yes,
        });
        Progress display = console.Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn { Width = BarWidth }, new ElapsedTimeColumn(), new TaskDescriptionColumn());

        return display.Start(context =>
        {
            // The bar hides the cursor, and a signal would leave it hidden.
            console.Cursor.Show();

            ProgressTask bar = context.AddTask("reading", maxValue: 1);
            int descriptionWidth = console.Profile.Width - BarWidth - " 00:00:00  ".Length;
            return train(step => UpdateBar(bar, step, descriptionWidth));
        });
    }

    private static void UpdateBar(ProgressTask bar, TrainingStep step, int descriptionWidth)
    {
        string description = string.Concat(step.ToString().Take(descriptionWidth));
        bar.Value = step.Completion;
        bar.Description = Markup.Escape(description);
    }

    private static T WithLines<T>(Terminal terminal, Func<Action<TrainingStep>, T> train)
    {
        Stopwatch? sinceLastLine = null;
        return train(step =>
        {
            if (sinceLastLine is not null && sinceLastLine.Elapsed < MinTimeBetweenLines)
                return;

            terminal.Error.WriteLine(step);
            sinceLastLine = Stopwatch.StartNew();
        });
    }
}
