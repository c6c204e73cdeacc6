namespace MLGrammar.Learners.Anomalies;

/// <summary>Every kind of evidence, learned from one set of normal rows. Immutable and thread-safe.</summary>
internal sealed class Profile
{
    /// <summary>The places of two kinds in <see cref="Evidence"/>, whose order saved models depend on.</summary>
    public const int NewEventIndex = 0;
    public const int GrammarIndex = 2;

    public const int EvidenceCount = 7;

    private readonly OpenSlots _slots;

    public Profile(Row[] rows, IReadOnlyList<string> words, bool isRawLog, Grammar? grammar)
    {
        _slots = new OpenSlots(rows, words, isRawLog);
        Observation[] normal = Array.ConvertAll(rows, row => Observe(row.Events, row.Count));
        EventPair[] balanced = EventPair.FindBalanced(normal);
        var order = new OrderEvidence(normal);
        Evidence =
        [
            new NewEventEvidence(),
            new BracketEvidence(normal, balanced, isRawLog),
            new GrammarEvidence(grammar, words, order),
            new ShortnessEvidence(normal),
            new BalanceEvidence(balanced),
            order,
            new CountEvidence(normal),
        ];
    }

    /// <summary>On each topic, the kinds with the more precise reasons come first.</summary>
    public IEvidence[] Evidence { get; }

    public Observation Observe(int[] events, double weight = 1) => new(_slots.Read(events), weight);

    public double[] Measure(Observation row)
    {
        double[] measures = new double[Evidence.Length];
        for (int kind = 0; kind < measures.Length; kind++)
            measures[kind] = Evidence[kind].Measure(row);

        return measures;
    }
}
