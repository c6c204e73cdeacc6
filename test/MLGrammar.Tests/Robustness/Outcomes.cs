using System.Globalization;

namespace MLGrammar.Tests.Robustness;

/// <summary>What may come of bad input: a result, or a refusal in one line of the library's own.</summary>
internal static class Outcomes
{
    /// <summary>
    /// The runtime's own complaints, which are bugs even when their type is one that the tool reports.
    /// </summary>
    private const string RuntimeWording =
        @"\(Parameter '|Sequence contains|same key|Index was|"
        + "Object reference|Nullable object|finite number|Operation is not";

    /// <summary>
    /// The seeds of the suite, or those that MLGRAMMAR_SEEDS gives, as in 100-5000, for a longer search.
    /// </summary>
    public static IEnumerable<int> Seeds(int count)
    {
        if (Environment.GetEnvironmentVariable("MLGRAMMAR_SEEDS") is not { } range)
            return Enumerable.Range(0, count);

        int[] bounds = [.. range.Split('-').Select(bound => int.Parse(bound, CultureInfo.InvariantCulture))];
        return Enumerable.Range(bounds[0], bounds[^1] - bounds[0] + 1);
    }

    /// <summary>Runs the tool, and fails unless it gave a result or a refusal.</summary>
    public static Command Run(params string[] arguments)
    {
        Command run = Command.Run(arguments);
        if (run.Code != 0)
        {
            string refusal = run.Error.TrimEnd('\n').Split('\n')[^1];
            Assert.That(refusal, Does.StartWith("mlgrammar: ").And.Not.Match(RuntimeWording), arguments[0]);
        }

        return run;
    }

    public static void AssertIsRefusal(Exception error)
    {
        bool isOurs = error is UnsuitableDataException or InputFormatException;
        Assert.That(isOurs, error.ToString());
        Assert.That(error.Message, Does.Not.Contain("\n").And.Not.Match(RuntimeWording), error.ToString());
    }
}
