using System.Numerics;

namespace MLGrammar.Comino.Classes;

/// <summary>
/// Classes of substrings, closed so that u ~ v and x ~ y give ux ~ vy (Downey, Sethi and Tarjan 1980). A class is named by one
/// of its members. A cut's signature is the classes of its parts; a union looks only at the cuts that use its smaller side.
/// </summary>
internal sealed class Congruence
{
    private const int End = -1, Unlisted = -2;

    private readonly Cut[] _cuts;
    private readonly int[] _classes, _nextMembers, _useCounts;
    private readonly double[] _frequencies;

    // The signature table is chained through the cuts. Of those with one signature, only one is listed.
    private readonly int[] _buckets, _nextCuts;
    private readonly int _shift;
    private readonly List<int> _moved = [];
    private readonly Queue<Merge> _pending = new();

    /// <summary>Puts each substring in a class of its own.</summary>
    public Congruence(Substrings substrings)
    {
        (Substrings, _cuts, Count) = (substrings, substrings.Cuts, substrings.Count);
        _classes = [.. Enumerable.Range(0, Count)];
        _nextMembers = [.. _classes];
        _useCounts = Array.ConvertAll(_classes, substring => substrings.Uses(substring).Length);
        _frequencies = [.. substrings.Frequencies];
        _buckets = new int[BitOperations.RoundUpToPowerOf2((uint)_cuts.Length + 2)];
        _nextCuts = new int[_cuts.Length];
        _shift = 64 - BitOperations.Log2((uint)_buckets.Length);
        Array.Fill(_buckets, End);
        for (int cut = 0; cut < _cuts.Length; cut++)
            List(cut);
    }

    public Substrings Substrings { get; }

    /// <summary>The number of classes.</summary>
    public int Count { get; private set; }

    public IEnumerable<int> Classes => _classes.Where((name, substring) => name == substring);

    /// <summary>The classes that hold a whole sentence.</summary>
    public IEnumerable<int> StartClasses => Substrings.Wholes.Select(whole => _classes[whole]).Distinct();

    public int this[int substring] => _classes[substring];

    /// <summary>How often the members of a class occur in the sample.</summary>
    public double Frequency(int name) => _frequencies[name];

    /// <summary>The members of a class form a ring.</summary>
    public int NextMember(int substring) => _nextMembers[substring];

    /// <summary>Takes over the classes of another congruence on the same substrings.</summary>
    public void CopyFrom(Congruence other)
    {
        other._classes.CopyTo(_classes, 0);
        other._nextMembers.CopyTo(_nextMembers, 0);
        other._useCounts.CopyTo(_useCounts, 0);
        other._frequencies.CopyTo(_frequencies, 0);
        other._buckets.CopyTo(_buckets, 0);
        other._nextCuts.CopyTo(_nextCuts, 0);
        Count = other.Count;
    }

    /// <summary>Makes merges and all that they imply. The callback hears of each union: the class that stays, and the one that it takes in.</summary>
    public void Apply(IEnumerable<Merge> merges, Action<int, int>? united = null)
    {
        foreach (Merge merge in merges)
            _pending.Enqueue(merge);
        while (_pending.TryDequeue(out Merge next))
        {
            var (kept, taken) = (_classes[next.One], _classes[next.Other]);
            if (kept == taken)
                continue;
            if (_useCounts[kept] < _useCounts[taken])
                (kept, taken) = (taken, kept);
            Unite(kept, taken);
            united?.Invoke(kept, taken);
        }
    }

    /// <summary>A hash of the partition, whatever the order of the merges that made it.</summary>
    public long Fingerprint()
    {
        int[] firstMembers = new int[_classes.Length];
        long hash = 0;
        for (int substring = 0; substring < _classes.Length; substring++)
        {
            ref int first = ref firstMembers[_classes[substring]];
            first = first == 0 ? substring + 1 : first;
            hash = unchecked((long.RotateLeft(hash, 23) * 31) + Pair.Key(substring, first));
        }

        return hash;
    }

    private void Unite(int kept, int taken)
    {
        _moved.Clear();
        int member = taken;
        do
        {
            foreach (int cut in Substrings.Uses(member))
            {
                if (_nextCuts[cut] != Unlisted)
                    Unlist(cut);
            }

            _classes[member] = kept;
            member = _nextMembers[member];
        }
        while (member != taken);

        (_nextMembers[kept], _nextMembers[taken]) = (_nextMembers[taken], _nextMembers[kept]);
        _useCounts[kept] += _useCounts[taken] + 1;
        _frequencies[kept] += _frequencies[taken];
        Count--;
        foreach (int cut in _moved)
            List(cut);
    }

    private ref int Bucket(int left, int right) => ref _buckets[(ulong)Pair.Key(left, right) >> _shift];

    /// <summary>Lists a cut, unless another has its signature: then the two substrings are congruent.</summary>
    private void List(int cut)
    {
        var (left, right) = (_classes[_cuts[cut].Left], _classes[_cuts[cut].Right]);
        ref int first = ref Bucket(left, right);
        for (int other = first; other != End; other = _nextCuts[other])
        {
            if (_classes[_cuts[other].Left] != left || _classes[_cuts[other].Right] != right)
                continue;
            if (_classes[_cuts[cut].Whole] != _classes[_cuts[other].Whole])
                _pending.Enqueue(new(_cuts[cut].Whole, _cuts[other].Whole));
            return;
        }

        (_nextCuts[cut], first) = (first, cut);
    }

    private void Unlist(int cut)
    {
        ref int link = ref Bucket(_classes[_cuts[cut].Left], _classes[_cuts[cut].Right]);
        while (link != cut)
            link = ref _nextCuts[link];
        link = _nextCuts[cut];
        _nextCuts[cut] = Unlisted;
        _moved.Add(cut);
    }
}
