using System.Collections.Concurrent;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>
/// Looks for the merges with the shortest description. Evidence proposes them, and the grammar that follows judges them.
/// One wrong merge can ruin every class, so all hypotheses are kept, and the search goes back to one when a path gives out.
/// </summary>
internal sealed class MergeSearch(Substrings substrings, CominoOptions options, Action<Hypothesis, double> report)
{
    private const int Narrow = 2, Wide = 8, Patience = 3, MostUndone = 10, MostSetbacks = 3, MostReleased = 8;

    /// <summary>What the size of the grammar counts for in successive sweeps. Where it counts little, safe merges go before bold ones.</summary>
    private static readonly double[] Boldness = [0.3, 1, 0.1];

    private readonly Congruence _unmerged = new(substrings), _current = new(substrings);
    private readonly ConcurrentBag<Congruence> _spare = [];
    private readonly Dictionary<long, Hypothesis> _judged = [];
    private readonly List<Hypothesis> _all = [], _open = [];
    private readonly int _mostTrials = (int)Math.Clamp(2e7 / (substrings.Cuts.Length + 1), 60, 1500);
    private Hypothesis _best = null!;
    private int _trials;

    /// <summary>Returns every hypothesis that was judged, starting from some earlier merges as well as from none.</summary>
    public IReadOnlyList<Hypothesis> Run(IEnumerable<Merge[]> earlier)
    {
        Hypothesis start = Try(_unmerged, new([], 0), [[], .. earlier])[0];
        FollowEvidence(start, proposal => proposal.Evidence);
        FollowEvidence(start, proposal => proposal.StrictEvidence);
        Extend(start, Wide);
        Hypothesis? polished = null;
        for (int sweep = 0, idle = 0; idle < Patience && _trials < _mostTrials; sweep++)
        {
            double before = _best.Length.Total;
            Sweep(Boldness[sweep % Boldness.Length]);
            while (polished != _best && _trials < 2 * _mostTrials)
                Polish(polished = _best);
            idle = _best.Length.Total < before - 1 ? 0 : idle + 1;
        }

        return _all;
    }

    /// <summary>Makes the best founded merges, whatever they do to the description: right merges often pay only together.</summary>
    private void FollowEvidence(Hypothesis hypothesis, Func<Proposal, double> evidence)
    {
        Restore(hypothesis);
        History history = hypothesis.History;
        for (int step = 0; step < _mostTrials / 4 && IsPromising(hypothesis); step++)
        {
            Merge[] founded = Founded(Evidence.Propose(_current, hypothesis.Nonterminals.Select(member => _current[member])), evidence);
            if (founded.Length == 0)
                return;

            // The steps grow as the trials run short.
            Merge[] merges = [.. founded.Take(1 + (((step * step) + founded.Length) * 16 / _mostTrials))];
            hypothesis = Try(_current, history, [merges])[0];
            history = history.Then(merges);
            _current.Apply(merges);
        }
    }

    /// <summary>Extends the best open hypothesis at each depth in turn, so that an early choice gets another chance in every sweep.</summary>
    private void Sweep(double boldness)
    {
        double Score(Hypothesis hypothesis) => (boldness * hypothesis.Length.Grammar) + hypothesis.Length.Sample;
        double best = double.PositiveInfinity;
        for (int depth = 0, setbacks = 0; setbacks < MostSetbacks && _trials < _mostTrials; depth++)
        {
            if (_open.Where(other => other.History.Depth >= depth && IsPromising(other)).MinBy(other => (other.History.Depth, Score(other))) is not { } next)
                return;
            (depth, setbacks, best) = (next.History.Depth, Score(next) < best ? 0 : setbacks + 1, Math.Min(best, Score(next)));
            Extend(next, Narrow);
        }
    }

    /// <summary>Tries many more merges, then keeping only some of the classes, then taking back each of the last merges.</summary>
    private void Polish(Hypothesis hypothesis)
    {
        Extend(hypothesis, Wide);
        int[] chosen = [.. hypothesis.Nonterminals.Select(member => _current[member])];
        IEnumerable<int> releasable = chosen.Where(name => _current.NextMember(name) != name).OrderByDescending(_current.Frequency).Take(MostReleased);
        IEnumerable<IEnumerable<int>> kept = [chosen, _current.StartClasses, .. releasable.Select(released => chosen.Where(name => name != released))];
        var (merges, depth) = hypothesis.History;
        Try(_unmerged, new([], depth - 2), [
            .. kept.Select(names => MergesThatMake([.. names])).DistinctBy(some => string.Concat(some)),
            .. merges.TakeLast(MostUndone).Select(undone => Array.FindAll(merges, merge => merge != undone)),
        ]);
    }

    /// <summary>The merges of shortest substrings that give some of the current classes all their members, and keep the classes of words.</summary>
    private Merge[] MergesThatMake(HashSet<int> names)
    {
        Congruence classes = Borrow(_unmerged);
        Dictionary<int, int> shortest = [];
        List<Merge> merges = [];
        foreach (int substring in substrings.ShortestFirst.Where(substring => substrings.Length(substring) == 1 || names.Contains(_current[substring])))
        {
            if (shortest.TryAdd(_current[substring], substring) || classes[substring] == classes[shortest[_current[substring]]])
                continue;
            merges.Add(new(substring, shortest[_current[substring]]));
            classes.Apply([merges[^1]]);
        }

        _spare.Add(classes);
        return [.. merges];
    }

    private Congruence Borrow(Congruence like)
    {
        Congruence classes = _spare.TryTake(out Congruence? spare) ? spare : new(substrings);
        classes.CopyFrom(like);
        return classes;
    }

    /// <summary>Merging seldom improves the fit, so a hypothesis whose fit alone costs more than the best description is a dead end.</summary>
    private bool IsPromising(Hypothesis hypothesis) => hypothesis.Length.Sample < _best.Length.Total;

    private void Extend(Hypothesis hypothesis, int width)
    {
        _open.Remove(hypothesis);
        Restore(hypothesis);
        HashSet<int> used = [.. hypothesis.Nonterminals.Select(member => _current[member])];
        Proposal[] all = Evidence.Propose(_current, used);
        Proposal[] amongUsed = Array.FindAll(all, proposal => used.Contains(proposal.Merge.One) && used.Contains(proposal.Merge.Other));
        IEnumerable<Merge> Top(Proposal[] proposals, Func<Proposal, double> rank) => proposals.OrderByDescending(rank).Take(width).Select(proposal => proposal.Merge);
        IEnumerable<Merge> singles = Top(all, proposal => proposal.StrictEvidence).Union(Top(all, proposal => proposal.Evidence))
            .Union(Top(amongUsed, proposal => proposal.StrictEvidence)).Union(Top(amongUsed, proposal => proposal.Likeness));
        Merge[] founded = Founded(amongUsed, proposal => proposal.Evidence);
        IEnumerable<Merge[]> batches = ((int[])[4, 16, 64, 256, 1024]).Where(size => size / 2 < founded.Length).Select(size => founded.Take(size).ToArray());
        Try(_current, hypothesis.History, [.. singles.Select(merge => (Merge[])[merge]), .. batches]);
    }

    /// <summary>The best merge of each class, if the evidence favours it.</summary>
    private static Merge[] Founded(Proposal[] proposals, Func<Proposal, double> evidence) =>
        [.. proposals.Where(proposal => evidence(proposal) > 0).OrderByDescending(evidence).Select(proposal => proposal.Merge).DistinctBy(merge => merge.One)];

    private void Restore(Hypothesis hypothesis)
    {
        _current.CopyFrom(_unmerged);
        _current.Apply(hypothesis.History.Merges);
    }

    /// <summary>Judges each of some moves from one state. They are recorded in order, so the threads make no difference.</summary>
    private Hypothesis[] Try(Congruence from, History made, Merge[][] moves)
    {
        var results = new (long Fingerprint, Hypothesis Hypothesis)[moves.Length];
        var parallelism = new ParallelOptions { MaxDegreeOfParallelism = Math.Min(options.Threads ?? int.MaxValue, Math.Min(Environment.ProcessorCount, 8)), CancellationToken = options.CancellationToken };
        Parallel.For(0, moves.Length, parallelism, move =>
        {
            Congruence classes = Borrow(from);
            classes.Apply(moves[move]);
            long fingerprint = classes.Fingerprint();
            results[move] = (fingerprint, _judged.GetValueOrDefault(fingerprint) ?? Hypothesis.Judge(made.Then(moves[move]), classes));
            _spare.Add(classes);
        });

        foreach (var (fingerprint, hypothesis) in results)
        {
            // Merges among classes that the grammar does not use change nothing, and would crowd out the rest.
            if (!_judged.TryAdd(fingerprint, hypothesis) || _all.Exists(other => Math.Abs(other.Length.Total - hypothesis.Length.Total) < 1e-6))
                continue;
            _all.Add(hypothesis);
            _open.Add(hypothesis);
            _best = _all.Count == 1 || hypothesis.Length.Total < _best.Length.Total ? hypothesis : _best;
        }

        _trials += moves.Length + 1;
        report(_best, Math.Min(1, (double)_trials / _mostTrials));
        return Array.ConvertAll(results, result => result.Hypothesis);
    }
}
