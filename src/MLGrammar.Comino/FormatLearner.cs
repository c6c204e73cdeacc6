using MLGrammar.Comino.Formats.Learning;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Learns a lexer and a small grammar for a file format or a little language, from a few examples.</summary>
public static class FormatLearner
{
    /// <summary>Trains a PCFG that has a <see cref="Grammar.Lexer"/>.</summary>
    /// <param name="examples">Whole valid texts, with their white space as it is. Repeats count once.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">There is no example to learn from.</exception>
    /// <exception cref="OracleException">The oracle does not work.</exception>
    public static TrainingResult Train(IEnumerable<string> examples, FormatOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(examples);
        options ??= new FormatOptions();
        options.Validate();

        // The order of the examples must not matter.
        string[] distinct = [.. examples.Distinct().Order(StringComparer.Ordinal)];
        string[] texts = Array.FindAll(distinct, text => !string.IsNullOrWhiteSpace(text));
        if (texts.Length == 0)
            throw new UnsuitableDataException("The training data has no examples: every one is empty or blank.");

        var run = new FormatRun(options);
        Grammar grammar = run.Learn(texts);
        var parser = new Parser(grammar);
        double[] accepted = [.. texts.Select(text => parser.Read(text).LogProbability).Where(double.IsFinite)];
        if (texts.Length < distinct.Length)
            run.Warnings.Add("Left out the blank examples. A grammar accepts only texts that have a token.");
        if (accepted.Length < texts.Length)
            run.Warnings.Add($"The grammar refuses {texts.Length - accepted.Length} of the longest examples.");

        return new TrainingResult(grammar, new TrainingSummary
        {
            Learner = "Format",
            Seed = options.Seed ?? 0,
            Sentences = accepted.Length,
            LogLikelihood = accepted.Sum(),
            Steps = run.Steps,
            Notes = [Describe(grammar.Lexer!), .. run.Notes],
            Warnings = run.Warnings,
        });
    }

    private static string Describe(Lexer lexer)
    {
        string classes = string.Concat(lexer.Classes.Select(tokenClass => $", {tokenClass}"));
        string space = lexer.Skip is null ? "takes white space as it stands" : $"skips {lexer.Skip}";
        return Invariant($"The lexer has {lexer.Literals.Count} literals{classes}, and {space}.");
    }
}
