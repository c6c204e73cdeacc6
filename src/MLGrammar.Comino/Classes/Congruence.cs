using System.Numerics;

namespace MLGrammar.Comino.Classes;

/// <summary>
/// Classes of substrings, closed so that u ~ v and x ~ y give ux ~ vy (Downey, Sethi and Tarjan 1980).
/// </summary>
/// <remarks>
/// A class is named by one of its members, so an array over the substrings can also be indexed by class.
/// A cut's signature is the classes of its two parts, and two cuts with one signature have congruent wholes.
/// A hash table lists one cut for each signature. A union changes only the signatures of the cuts that use its
/// smaller side, so only those are listed again, and each collision is a further merge.
/// </remarks>
internal sealed class Congruence
{
    private const int EndOfChain = -1;
    private const int Unlisted = -2;

    private readonly Cut[] _cuts;

    // By substring.
    private readonly int[] _classes;
    private readonly int[] _nextMembers;

    // By class.
    private readonly int[] _useCounts;
    private readonly double[] _frequencies;

    // The signature table. A bucket holds the first cut of a chain, and each listed cut holds the next.
    private readonly int[] _buckets;
    private readonly int[] _nextCuts;
    private readonly int _bucketShift;

    private readonly List<int> _cutsToRelist = [];
    private readonly Queue<Merge> _pending = new();

    /// <summary>Puts each substring in a class of its own.</summary>
    public Congruence(Substrings substrings)
    {
        Substrings = substrings;
        Count = substrings.Count;
        _cuts = substrings.Cuts;
        _classes = [.. Enumerable.Range(0, Count)];
        _nextMembers = [.. _classes];
        _useCounts = Array.ConvertAll(_classes, substring => substrings.Uses(substring).Length);
        _frequencies = [.. substrings.Frequencies];

        // A key's top bits pick its bucket. There are at least two buckets, because a shift by 64 would do nothing.
        _buckets = new int[BitOperations.RoundUpToPowerOf2((uint)_cuts.Length + 2)];
        _bucketShift = 64 - BitOperations.Log2((uint)_buckets.Length);
        _nextCuts = new int[_cuts.Length];
        Array.Fill(_buckets, EndOfChain);
        for (int cut = 0; cut < _cuts.Length; cut++)
            List(cut);
    }

    public Substrings Substrings { get; }

    /// <summary>The number of classes.</summary>
    public int Count { get; private set; }

    /// <summary>The names of the classes.</summary>
    public IEnumerable<int> Names => _classes.Where((name, substring) => name == substring);

    /// <summary>The classes that hold a whole sentence.</summary>
    public IEnumerable<int> StartClasses => Substrings.Wholes.Select(whole => _classes[whole]).Distinct();

    /// <summary>The name of a substring's class.</summary>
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

    /// <summary>Makes merges and all that they imply.</summary>
    /// <param name="merges">The merges.</param>
    /// <param name="onUnion">Hears of each union: the class that stays, and the one that it takes in.</param>
    public void Apply(IEnumerable<Merge> merges, Action<int, int>? onUnion = null)
    {
        foreach (Merge merge in merges)
            _pending.Enqueue(merge);

        while (_pending.TryDequeue(out Merge next))
        {
            int kept = _classes[next.One];
            int taken = _classes[next.Other];
            if (kept == taken)
                continue;

            if (_useCounts[kept] < _useCounts[taken])
                (kept, taken) = (taken, kept);
            Unite(kept, taken);
            onUnion?.Invoke(kept, taken);
        }
    }

    /// <summary>A hash of the partition, whatever the order of the merges that made it.</summary>
    public long Fingerprint()
    {
        // A class's name depends on that order, but its first member does not. Members count from one here.
        int[] firstMembers = new int[_classes.Length];
        long hash = 0;
        for (int substring = 0; substring < _classes.Length; substring++)
        {
            ref int first = ref firstMembers[_classes[substring]];
            if (first == 0)
                first = substring + 1;
            hash = unchecked((long.RotateLeft(hash, 23) * 31) + Pair.Key(substring, first));
        }

        return hash;
    }

    private void Unite(int kept, int taken)
    {
        // A cut is found by its signature, so it must leave the table before its part changes class.
        _cutsToRelist.Clear();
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

        // Swapping two links splices the two rings into one.
        (_nextMembers[kept], _nextMembers[taken]) = (_nextMembers[taken], _nextMembers[kept]);
        _useCounts[kept] += _useCounts[taken] + 1;
        _frequencies[kept] += _frequencies[taken];
        Count--;

        foreach (int cut in _cutsToRelist)
            List(cut);
    }

    private ref int Bucket(int left, int right) => ref _buckets[(ulong)Pair.Key(left, right) >> _bucketShift];

    /// <summary>Lists a cut, unless another has its signature: then the two substrings are congruent.</summary>
    private void List(int cut)
    {
        int left = _classes[_cuts[cut].Left];
        int right = _classes[_cuts[cut].Right];
        ref int first = ref Bucket(left, right);
        for (int other = first; other != EndOfChain; other = _nextCuts[other])
        {
            if (_classes[_cuts[other].Left] != left || _classes[_cuts[other].Right] != right)
                continue;

            if (_classes[_cuts[cut].Whole] != _classes[_cuts[other].Whole])
                _pending.Enqueue(new Merge(_cuts[cut].Whole, _cuts[other].Whole));
            return;
        }

        _nextCuts[cut] = first;
        first = cut;
    }

    private void Unlist(int cut)
    {
        ref int link = ref Bucket(_classes[_cuts[cut].Left], _classes[_cuts[cut].Right]);
        while (link != cut)
            link = ref _nextCuts[link];

        link = _nextCuts[cut];
        _nextCuts[cut] = Unlisted;
        _cutsToRelist.Add(cut);
    }
}
