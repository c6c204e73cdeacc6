using System.Text.Encodings.Web;
using System.Text.Json;
using MLGrammar.Comino.Formats.Searching;
using static System.FormattableString;

namespace MLGrammar.Comino.Formats.Oracles;

/// <summary>The user's test of validity, with its answers remembered and its use bounded.</summary>
internal sealed class Oracle(Func<string, bool> isValid, FormatOptions options, Effort effort)
{
    /// <summary>So many examples, the shortest, are put to it first, to see that it works.</summary>
    private const int CheckedExamples = 30;

    private const int MaxQuotedLength = 60;

    /// <summary>
    /// Texts of no format. An oracle that accepts them all, and every damaged example, tests nothing.
    /// </summary>
    private static readonly string[] Nonsense = ["\u0001)]}\"'<\\ =", "((([[[{{{ ,,, \"\n\u0002"];

    private static readonly JsonSerializerOptions Readable =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Dictionary<string, bool> _answers = [];

    public int Queries => _answers.Count;

    public bool IsSpent => Queries >= options.MaximumQueries || effort.IsOver();

    /// <summary>Whether a text is valid; null if it is new and no more may be asked.</summary>
    public bool? Ask(string text)
    {
        if (_answers.TryGetValue(text, out bool known))
            return known;
        if (IsSpent)
            return null;

        try
        {
            return _answers[text] = effort.OffTheClock(() => Call(text));
        }
        catch (Exception error) when (error is not OperationCanceledException && effort.IsOver())
        {
            // Ctrl-C reaches an oracle's process too, and its death is then no fault.
            return null;
        }
    }

    public bool Accepts(string text) => Ask(text) == true;

    public bool Refuses(string text) => Ask(text) == false;

    /// <exception cref="OracleException">It refuses an example, or accepts anything.</exception>
    public void Check(IEnumerable<string> examples)
    {
        string[] shortest = [.. examples.OrderBy(example => example.Length).Take(CheckedExamples)];
        if (Array.FindAll(shortest, Refuses) is [var first, ..] refused)
        {
            throw new OracleException(
                $"The oracle refuses {refused.Length} of the {shortest.Length} examples that it was given, "
                + $"such as {Quote(first)}. It must accept every example.");
        }

        IEnumerable<string> damaged = shortest.SelectMany(text => new[] { text[1..], text[..^1], text + text });
        if (Nonsense.Concat(damaged).All(Accepts))
            throw new OracleException($"The oracle accepts everything that it was given, even {Quote(Nonsense[0])}.");
    }

    public static string Quote(string text) =>
        JsonSerializer.Serialize(text.Length > MaxQuotedLength ? text[..MaxQuotedLength] + "..." : text, Readable);

    /// <summary>Calls it on another thread, which is left behind if it hangs.</summary>
    private bool Call(string text)
    {
        Task<bool> call = Task.Run(() => isValid(text));
        try
        {
            if (call.Wait(options.OracleTimeout, options.CancellationToken))
                return call.Result;
        }
        catch (AggregateException wrapper) when (wrapper.InnerException is { } error)
        {
            throw new OracleException($"The oracle failed on {Quote(text)}: {error.Message}", error);
        }

        throw new OracleException(
            Invariant($"The oracle gave no answer in {options.OracleTimeout.TotalSeconds} s on {Quote(text)}."));
    }
}
