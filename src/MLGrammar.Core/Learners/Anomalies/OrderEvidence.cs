using System.Runtime.InteropServices;

namespace MLGrammar.Learners.Anomalies;

/// <summary>The surprisal of a row's least expected event, after the two before it.</summary>
/// <remarks>
/// The model is a Witten–Bell trigram: P(w | h) = (c(h w) + t(h) P(w | h′)) / (c(h) + t(h)), where t(h) events have
/// followed h. So a step never seen is very surprising where order is strict, and mildly so where events interleave.
/// </remarks>
internal sealed class OrderEvidence : IEvidence
{
    /// <summary>Fills the places of a history that is shorter than two events.</summary>
    private const int Any = -3;

    /// <summary>A reason lists the events that were at least this likely, or else the likeliest.</summary>
    private const double MinListedProbability = 0.05;

    private readonly Dictionary<(int, int), Followers> _histories = [];
    private readonly Followers _unigram = new();

    public OrderEvidence(Observation[] rows)
    {
        foreach (Observation row in rows)
        {
            for (int position = 0; position <= row.Events.Length; position++)
            {
                int next = Row.At(row.Events, position);
                int last = Row.At(row.Events, position - 1);
                _unigram.Add(next, row.Weight);
                After(Any, last).Add(next, row.Weight);
                After(Row.At(row.Events, position - 2), last).Add(next, row.Weight);
            }
        }
    }

    public Topic Topic => Topic.Order;

    /// <summary>The measure is in nats already.</summary>
    public double MinScale => 1;

    public double Measure(Observation row) => -Math.Log(FindLeastLikely(row.Events).Probability);

    public string Explain(Observation row, Wording wording)
    {
        int position = FindLeastLikely(row.Events).Position;
        int found = Row.At(row.Events, position);
        IEnumerable<int> expected = _unigram.Events
            .Where(next => next != found)
            .Select(next => (Event: next, Probability: Probability(row.Events, position, next)))
            .OrderByDescending(entry => entry.Probability)
            .Where((entry, rank) => rank == 0 || entry.Probability >= MinListedProbability)
            .Select(entry => entry.Event);
        return wording.Unexpected(row.TokenOf(position), expected);
    }

    /// <summary>Minus the log probability of a whole row.</summary>
    public double Surprisal(int[] events) => -Enumerable.Range(0, events.Length + 1)
        .Sum(position => Math.Log(Probability(events, position, Row.At(events, position))));

    private Followers After(int beforeLast, int last) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_histories, (beforeLast, last), out _) ??= new Followers();

    private (int Position, double Probability) FindLeastLikely(int[] events)
    {
        (int Position, double Probability) least = (0, 1);
        for (int position = 0; position <= events.Length; position++)
        {
            double probability = Probability(events, position, Row.At(events, position));
            if (probability < least.Probability)
                least = (position, probability);
        }

        return least;
    }

    private double Probability(int[] events, int position, int next)
    {
        // The lowest order is uniform: that an event is rare overall is for the counts to say.
        double probability = 1.0 / (_unigram.Events.Count + 1);
        int last = Row.At(events, position - 1);
        if (_histories.TryGetValue((Any, last), out Followers? bigram))
            probability = bigram.Interpolate(next, probability);
        if (_histories.TryGetValue((Row.At(events, position - 2), last), out Followers? trigram))
            probability = trigram.Interpolate(next, probability);

        return probability;
    }

    private sealed class Followers
    {
        private readonly Dictionary<int, double> _counts = [];
        private double _total;

        public Dictionary<int, double>.KeyCollection Events => _counts.Keys;

        public void Add(int next, double count)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_counts, next, out _) += count;
            _total += count;
        }

        public double Interpolate(int next, double lower)
        {
            _counts.TryGetValue(next, out double count);
            return (count + (_counts.Count * lower)) / (_total + _counts.Count);
        }
    }
}
