using System.Diagnostics;
using Spectre.Console;

namespace MLGrammar.Cli;

/// <summary>Shows training on standard error: a bar on a terminal, and otherwise a line now and then.</summary>
internal static class TrainingDisplay
{
    private const int BarWidth = 12;
    private static readonly TimeSpan BetweenLines = TimeSpan.FromSeconds(5);

    public static T Show<T>(Terminal terminal, Func<IProgress<TrainingStep>, T> train) => terminal.IsInteractive ? WithBar(terminal, train) : WithLines(terminal, train);

    private static T WithBar<T>(Terminal terminal, Func<IProgress<TrainingStep>, T> train)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(terminal.Error), Interactive = InteractionSupport.Yes });
        return console.Progress().AutoClear(true).Columns(new ProgressBarColumn { Width = BarWidth }, new ElapsedTimeColumn(), new TaskDescriptionColumn()).Start(context =>
        {
            // The bar hides the cursor, and a signal would leave it hidden.
            console.Cursor.Show();
            ProgressTask bar = context.AddTask("reading", maxValue: 1);
            int room = console.Profile.Width - BarWidth - " 00:00:00  ".Length;
            return train(new Reporter(step => (bar.Value, bar.Description) = (step.Completion, Markup.Escape(string.Concat(step.ToString().Take(room))))));
        });
    }

    private static T WithLines<T>(Terminal terminal, Func<IProgress<TrainingStep>, T> train)
    {
        Stopwatch? sinceLine = null;
        return train(new Reporter(step =>
        {
            if (sinceLine?.Elapsed < BetweenLines)
                return;
            terminal.Error.WriteLine(step);
            sinceLine = Stopwatch.StartNew();
        }));
    }
}
