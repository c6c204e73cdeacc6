using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Reports;

namespace MLGrammar.Cli.Commands;

internal static class ReportCommand
{
    private const int UsualSentences = 5, LongestSample = 15;

    public static Command Create(Terminal terminal)
    {
        Argument<string> path = Arguments.Model(), file = Arguments.Path("FILE", "Sentences to show. By default, samples of the grammar.");
        file.Arity = ArgumentArity.ZeroOrOne;
        var output = new Option<string?>("--output", "-o") { Description = "Where to save the page. By default it is written to standard output.", HelpName = "PAGE.html" };
        Option<int?> count = Arguments.Number("-n", $"How many sentences to show. By default, {UsualSentences}.", 0, 1_000), top = Arguments.Top();
        var command = new Command("report", "Write one self-contained HTML page: the training curve, parses, span probabilities and rules.") { path, file, output, count, top };
        var files = new SentenceFiles(command, terminal);
        command.SetAction(parsed =>
        {
            var (context, target, source) = (new MLContext(), parsed.GetValue(output), parsed.GetValue(file));
            if (target is not null)
            {
                OutputFile.RequireWritable(target);
                OutputFile.RequireApart(target, parsed.GetRequiredValue(path), "the model");
                OutputFile.RequireApart(target, source, "the sentences");
            }

            Model model = Model.Load(context, terminal, parsed.GetRequiredValue(path));
            IEnumerable<string[]> sentences = source is null ? Samples(model.Grammar) : files.Sentences(parsed, source, model).Select(model.CreateTokenizer(context)).Where(tokens => tokens.Length > 0);
            string page = new ReportPage(model).Write([.. sentences.Take(parsed.GetValue(count) ?? UsualSentences)], parsed.GetValue(top) ?? Arguments.UsualTop);
            if (target is null)
                terminal.Output.Write(page);
            else
                File.WriteAllText(target, page);
        });
        return command;
    }

    /// <summary>None, if the grammar cannot be sampled.</summary>
    private static string[][] Samples(Grammar grammar)
    {
        try
        {
            return [.. grammar.Sample(0).Take(2_000).Select(tree => tree.Words()).Where(words => words.Length <= LongestSample).DistinctBy(words => string.Join(' ', words))];
        }
        catch (InvalidOperationException)
        {
            return [];
        }
    }
}
