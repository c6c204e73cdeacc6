using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>The moves that are worth a trial from one hypothesis. A move is some merges made together.</summary>
internal static class Moves
{
    // Each merge that is undone, and each class that is split up, is one more trial.
    private const int MaxMergesUndone = 10;
    private const int MaxClassesSplit = 8;

    /// <summary>Batches let a large grammar shrink in few moves. The sizes grow fast, so that few are tried.</summary>
    private static readonly int[] BatchSizes = [4, 16, 64, 256, 1024];

    /// <summary>The best merge of each class, if the evidence favours it, and the best of them first.</summary>
    public static Merge[] Supported(Proposal[] proposals, Func<Proposal, double> evidence) => proposals
        .Where(proposal => evidence(proposal) > 0)
        .OrderByDescending(evidence)
        .Select(proposal => proposal.Merge)
        .DistinctBy(merge => merge.One)
        .ToArray();

    /// <summary>The best single merges by each of four rankings, and then batches of well supported ones.</summary>
    /// <param name="hypothesis">Where the moves start.</param>
    /// <param name="classes">Its classes.</param>
    /// <param name="width">How many merges each ranking gives.</param>
    public static Merge[][] Forward(Hypothesis hypothesis, Congruence classes, int width)
    {
        HashSet<int> used = [.. hypothesis.NamesIn(classes)];
        Proposal[] all = MergeProposer.Propose(classes, used);
        Proposal[] amongUsed = Array.FindAll(
            all,
            proposal => used.Contains(proposal.Merge.One) && used.Contains(proposal.Merge.Other));

        IEnumerable<Merge[]> singles = Top(all, proposal => proposal.StrictEvidence)
            .Union(Top(all, proposal => proposal.Evidence))
            .Union(Top(amongUsed, proposal => proposal.StrictEvidence))
            .Union(Top(amongUsed, proposal => proposal.Similarity))
            .Select(merge => new[] { merge });

        Merge[] supported = Supported(amongUsed, proposal => proposal.Evidence);
        IEnumerable<Merge[]> batches = BatchSizes
            .Where(size => size / 2 < supported.Length)
            .Select(size => supported.Take(size).ToArray());
        return [.. singles, .. batches];

        IEnumerable<Merge> Top(Proposal[] proposals, Func<Proposal, double> score) =>
            proposals.OrderByDescending(score).Take(width).Select(proposal => proposal.Merge);
    }

    /// <summary>
    /// Moves that keep only some of the classes, and then those that take back one of the last merges. A union cannot
    /// be undone, so each starts again from the unmerged substrings.
    /// </summary>
    public static Merge[][] Backward(
        Hypothesis hypothesis, Congruence classes, Congruence unmerged, CongruencePool pool)
    {
        int[] chosen = [.. hypothesis.NamesIn(classes)];
        IEnumerable<IEnumerable<int>> allButOne = chosen
            .Where(name => classes.NextMember(name) != name)
            .OrderByDescending(classes.Frequency)
            .Take(MaxClassesSplit)
            .Select(split => chosen.Where(name => name != split));
        IEnumerable<int>[] setsToKeep = [chosen, classes.StartClasses, .. allButOne];

        List<Merge[]> rebuilds = [];
        foreach (IEnumerable<int> names in setsToKeep)
        {
            Congruence scratch = pool.RentCopyOf(unmerged);
            Merge[] rebuild = Rebuild([.. names], classes, scratch);
            pool.Return(scratch);
            if (!rebuilds.Exists(other => other.SequenceEqual(rebuild)))
                rebuilds.Add(rebuild);
        }

        Merge[] made = hypothesis.History.Merges;
        IEnumerable<Merge[]> undoings = made
            .TakeLast(MaxMergesUndone)
            .Select(undone => Array.FindAll(made, merge => merge != undone));
        return [.. rebuilds, .. undoings];
    }

    /// <summary>
    /// The merges of shortest substrings that give some classes all their members, and keep the classes of words.
    /// They are made in a scratch congruence, so that none is listed which the earlier ones imply.
    /// </summary>
    private static Merge[] Rebuild(HashSet<int> names, Congruence classes, Congruence scratch)
    {
        Substrings substrings = classes.Substrings;
        Dictionary<int, int> shortestMembers = [];
        List<Merge> merges = [];
        foreach (int substring in substrings.ShortestFirst)
        {
            int name = classes[substring];
            if (substrings.Length(substring) > 1 && !names.Contains(name))
                continue;

            shortestMembers.TryAdd(name, substring);
            int shortest = shortestMembers[name];
            if (scratch[substring] == scratch[shortest])
                continue;

            var merge = new Merge(substring, shortest);
            merges.Add(merge);
            scratch.Apply([merge]);
        }

        return [.. merges];
    }
}
