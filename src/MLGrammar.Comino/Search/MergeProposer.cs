using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>Finds pairs of classes that share contexts, and weighs each by its <see cref="BayesFactor"/>.</summary>
/// <remarks>
/// The factor splits into what it would be if no context were shared, and a gain for each that is. The gains are cheap
/// to sum, so they pick the few partners for which the rest is worked out.
/// </remarks>
internal sealed class MergeProposer
{
    // These three bound the work. Raising one lets rarer classes, or less likely partners, be proposed.
    private const int FrequentClasses = 60;
    private const int MaxPartnersPerContext = 24;
    private const int MaxProposalsPerClass = 12;

    /// <summary>In picking partners, how much more a whole shared sentence counts than shared neighbours.</summary>
    private const double WholeContextWeight = 3;

    private readonly Congruence _classes;

    // The classes that are compared, the most frequent first. They are known by their rank in this.
    private readonly int[] _ranked;
    private readonly ContextIndex _contexts;
    private readonly KeyValuePair<double, int>[][] _localHistograms;
    private readonly KeyValuePair<double, int>[][] _wholeHistograms;

    private MergeProposer(Congruence classes, IEnumerable<int> used)
    {
        IEnumerable<int> frequent = classes.Names.OrderByDescending(classes.Frequency).Take(FrequentClasses);
        _classes = classes;
        _ranked = [.. frequent.Union(used).OrderByDescending(classes.Frequency)];
        _contexts = new ContextIndex(classes, _ranked);
        _localHistograms = [.. Ranks.Select(rank => Histogram(rank, isLocal: true))];
        _wholeHistograms = [.. Ranks.Select(rank => Histogram(rank, isLocal: false))];
    }

    private IEnumerable<int> Ranks => Enumerable.Range(0, _ranked.Length);

    /// <summary>Proposes merges among the most frequent classes and those that a grammar uses.</summary>
    public static Proposal[] Propose(Congruence classes, IEnumerable<int> used)
    {
        var proposer = new MergeProposer(classes, used);
        return [.. proposer.Ranks.SelectMany(proposer.ProposalsFor)];
    }

    /// <summary>For each count above one, in how many contexts a class has it.</summary>
    private KeyValuePair<double, int>[] Histogram(int rank, bool isLocal) => _contexts.ContextsOf(rank)
        .Where(entry => entry.Count > 1 && _contexts.IsLocal(entry.Context) == isLocal)
        .CountBy(entry => entry.Count)
        .ToArray();

    private IEnumerable<Proposal> ProposalsFor(int rank) => SharedGains(rank)
        .OrderByDescending(entry => entry.Value.Local + (WholeContextWeight * entry.Value.Whole))
        .Take(MaxProposalsPerClass)
        .Select(entry => Weigh(rank, partner: entry.Key, gain: entry.Value));

    /// <summary>The gains of a class with each more frequent one that shares a context with it.</summary>
    private Dictionary<int, Gain> SharedGains(int rank)
    {
        Dictionary<int, Gain> gains = [];
        foreach (var (context, count) in _contexts.ContextsOf(rank))
        {
            // The class itself is in the list, so the loop ends there at the latest.
            List<(int Rank, double Count)> others = _contexts.ClassesIn(context);
            for (int index = 0; index < MaxPartnersPerContext && others[index].Rank < rank; index++)
            {
                var (partner, partnerCount) = others[index];
                double nats = BayesFactor.GainFromSharing(count, partnerCount);
                ref Gain gain = ref CollectionsMarshal.GetValueRefOrAddDefault(gains, partner, out _);
                if (_contexts.IsLocal(context))
                    gain.Local += nats;
                else
                    gain.Whole += nats;
            }
        }

        return gains;
    }

    private Proposal Weigh(int rank, int partner, Gain gain)
    {
        var merge = new Merge(_ranked[rank], _ranked[partner]);
        double frequency = _classes.Frequency(merge.One);
        double share = frequency / (frequency + _classes.Frequency(merge.Other));

        double local = gain.Local
            + BayesFactor.IfUnshared(_localHistograms[rank], share)
            + BayesFactor.IfUnshared(_localHistograms[partner], 1 - share);
        double whole = gain.Whole
            + BayesFactor.IfUnshared(_wholeHistograms[rank], share)
            + BayesFactor.IfUnshared(_wholeHistograms[partner], 1 - share);
        return new Proposal(merge, local, whole, Shared: gain.Local + gain.Whole);
    }

    private record struct Gain(double Local, double Whole);
}
