using System.Collections.Concurrent;

namespace MLGrammar.Learners.Anomalies;

/// <summary>How much less likely a PCFG finds a row than the trigram does.</summary>
/// <remarks>
/// Both are surprised by a long or rare row, so the difference leaves what only the grammar can see: a broken
/// dependency between distant events.
/// </remarks>
/// <param name="grammar">The PCFG; null where none did better than the trigram.</param>
/// <param name="words">The words that events index.</param>
/// <param name="trigram">The trigram.</param>
internal sealed class GrammarEvidence(Grammar? grammar, IReadOnlyList<string> words, OrderEvidence trigram) : IEvidence
{
    /// <summary>Parsing is cubic, so a longer row is left to the other evidence.</summary>
    public const int MaxLength = 60;

    /// <summary>Stands for the surprisal of a row without a parse, which is infinite.</summary>
    private const double MaxMeasure = 50;

    private readonly ConcurrentBag<Parser> _idleParsers = [];
    private readonly Lazy<Predictor> _predictor = new(() => new Predictor(grammar!));

    public Topic Topic => Topic.Order;

    /// <summary>The measure is in nats already.</summary>
    public double MinScale => 1;

    public double Measure(Observation row) => Math.Max(0, LogRatio(row.Events));

    /// <summary>The trigram's log probability less the grammar's; 0 for a row that the grammar cannot judge.</summary>
    public double LogRatio(int[] events)
    {
        if (grammar is null || events.Length is 0 or > MaxLength)
            return 0;

        Parser parser = _idleParsers.TryTake(out Parser? idle) ? idle : new Parser(grammar);
        parser.Read(Spell(events));
        bool isJudged = parser.Status != ParseStatus.UnknownWord;
        double logProbability = parser.LogProbability;
        _idleParsers.Add(parser);
        return isJudged ? Math.Min(MaxMeasure, -trigram.Surprisal(events) - logProbability) : 0;
    }

    public string Explain(Observation row, Wording wording)
    {
        var surprisals = _predictor.Value.Read(Spell(row.Events));
        var (position, worst) = surprisals.Index().MaxBy(entry => entry.Item.Nats);
        IEnumerable<int> expected =
            from entry in worst.Expected
            where entry.Word != worst.Token
            select EventOf(entry.Word);
        return wording.Unexpected(row.TokenOf(position), expected);
    }

    /// <summary>The predictor writes the end of a row as null.</summary>
    private int EventOf(string? word) =>
        word is null ? Row.Boundary : words.Index().First(entry => entry.Item == word).Index;

    private string[] Spell(int[] events) => Array.ConvertAll(events, word => words[word]);
}
