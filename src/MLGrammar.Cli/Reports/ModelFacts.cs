using MLGrammar.Cli.Models;
using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>What a reader wants to know of a model as a whole, for the terminal and for a page.</summary>
internal static class ModelFacts
{
    public static IEnumerable<(string Name, string Value)> Of(LoadedModel model)
    {
        Grammar grammar = model.Grammar;
        yield return ("Size", DescribeSize(grammar));
        yield return ("Start", DescribeStart(grammar.Start));
        yield return ("Tight", DescribeTightness(grammar));
        yield return ("Tokens", DescribeTokens(model));
        if (grammar.ProductSize > 1)
            yield return ("Product", $"of {grammar.ProductSize} grammars");

        TrainingSummary? summary = model.Transformer.Summary;
        if (summary is null)
            yield break;

        yield return ("Trained", DescribeTraining(summary));
        foreach (string warning in summary.Warnings)
            yield return ("Warning", warning);
        foreach (string note in summary.Notes)
            yield return ("Note", note);
    }

    private static string DescribeSize(Grammar grammar)
    {
        (long Count, string Noun)[] sizes =
        [
            (grammar.Symbols.Count, "symbols"),
            (grammar.Symbols.Sum(symbol => symbol.States), "states"),
            (grammar.Words.Count, "words"),
            (grammar.Rules.Count, "rules"),
            (grammar.Rules.Sum(WeightCount), "weights"),
        ];
        return string.Join(", ", sizes.Select(size => Invariant($"{size.Count:N0} {size.Noun}")));
    }

    /// <summary>Asking a large latent grammar's rule for its weights would copy them.</summary>
    private static long WeightCount(Rule rule) =>
        rule.Body.Aggregate((long)rule.Head.States, (count, item) => count * (item.Symbol?.States ?? 1));

    private static string DescribeStart(Symbol start) =>
        start.Labels.IsEmpty ? $"{start.Name}, which parses do not show" : start.Name;

    private static string DescribeTightness(Grammar grammar)
    {
        if (grammar.IsSigned)
            return "no: some weights are negative";

        if (grammar.IsTight)
            return "yes";

        return Invariant($"no: the finite trees weigh {grammar.PartitionFunction(grammar.Start):G7} in all");
    }

    private static string DescribeTokens(LoadedModel model) => model.IsPipeline
        ? $"from {model.Preparation.Length} earlier steps of the pipeline"
        : $"{model.Tokenization}, at most {model.Transformer.MaximumLength}";

    private static string DescribeTraining(TrainingSummary summary)
    {
        string fit = summary.LogLikelihood is { } log ? Invariant($", to log-likelihood {log:F3}") : "";
        return Invariant($"by {summary.Learner} with seed {summary.Seed}, on {summary.Sentences:0.##} sentences{fit}");
    }
}
