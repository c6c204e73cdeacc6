namespace MLGrammar.Engines.Full.Planning;

/// <summary>A binary rule as its parent sees it, with the slot that holds its weight.</summary>
internal readonly record struct Expansion(int Left, int Right, int Slot);

/// <summary>Sorts binary rules into blocks by their shape, and gives each rule a slot.</summary>
internal sealed class BlockPlanner
{
    /// <summary>A dense kernel does about this many multiplications in the time that the sparse one applies a rule.</summary>
    private const int DenseAdvantage = 4;
    private const int SmallestDenseBlock = 32;

    /// <summary>Keeps a tile's products of children within the second-level cache.</summary>
    private const int MaxPairs = 1024;

    private readonly NormalForm _form;

    public BlockPlanner(NormalForm form)
    {
        _form = form;
        Expansions = [.. Enumerable.Range(0, form.PhraseRowCount).Select(_ => new List<Expansion>())];

        // A child that is always one word allows one split, so such rules are kept apart.
        foreach (var quadrant in form.Binary.GroupBy(rule => (rule.Left < form.PhraseRowCount, rule.Right < form.PhraseRowCount)))
        {
            if (TryAddDense([.. quadrant]))
                continue;
            var sparse = new List<BinaryRule>();
            foreach (var tensors in quadrant.GroupBy(rule => (form.Symbols[rule.Left], form.Symbols[rule.Right])))
            {
                bool latent = tensors.Key.Item1?.States > 1 || tensors.Key.Item2?.States > 1;
                if (!latent || !TryAddDense([.. tensors]))
                    sparse.AddRange(tensors);
            }

            if (sparse.Count > 0)
                AddSparse(sparse);
        }
    }

    public List<RuleBlock> Blocks { get; } = [];

    /// <summary>For each slot, the index of its weight, <see cref="NormalForm.UnitWeight"/> or <see cref="ChartPlan.EmptySlot"/>.</summary>
    public List<int> SlotWeights { get; } = [];

    public List<Expansion>[] Expansions { get; }

    private bool TryAddDense(List<BinaryRule> rules)
    {
        RuleBlock whole = Outline(rules);
        if (rules.Count < SmallestDenseBlock || (double)whole.Parents.Length * whole.Left.Count * whole.Right.Count > (double)DenseAdvantage * rules.Count)
            return false;

        if (whole.Left.IsOneWord != whole.Right.IsOneWord && whole.Parents.Length * Math.Min(whole.Left.Count, whole.Right.Count) <= 16 * MaxPairs)
        {
            AddMatrix(whole with { Kind = whole.Left.IsOneWord ? BlockKind.WordOnLeft : BlockKind.WordOnRight }, rules);
            return true;
        }

        int slices = (int)Math.Ceiling((double)whole.MatrixRows / MaxPairs);
        int leftPerSlice = Math.Max(6, (whole.Left.Count + slices - 1) / slices);
        foreach (var slice in rules.GroupBy(rule => Array.BinarySearch(whole.Left.Rows, rule.Left) / leftPerSlice))
            AddMatrix(Outline([.. slice]), slice);
        return true;
    }

    private void AddMatrix(RuleBlock block, IEnumerable<BinaryRule> rules)
    {
        Add(block);
        foreach (BinaryRule rule in rules)
        {
            int parent = Array.BinarySearch(block.Parents, rule.Parent);
            Place(rule, block.SlotOf(parent, Array.BinarySearch(block.Left.Rows, rule.Left), Array.BinarySearch(block.Right.Rows, rule.Right)));
        }
    }

    private void AddSparse(List<BinaryRule> rules)
    {
        RuleBlock block = Outline(rules);
        var ordered = new List<BinaryRule>();
        var pairs = new List<ChildPair>();
        var pairOfRule = new List<int>();
        foreach (var pair in rules.GroupBy(rule => (rule.Left, rule.Right)).OrderBy(pair => pair.Key))
        {
            ordered.AddRange(pair);
            pairOfRule.AddRange(pair.Select(_ => pairs.Count));
            pairs.Add(new(Array.BinarySearch(block.Left.Rows, pair.Key.Left), Array.BinarySearch(block.Right.Rows, pair.Key.Right)));
        }

        Add(block with { Kind = BlockKind.Sparse, Parents = [.. ordered.Select(rule => rule.Parent)], Pairs = [.. pairs], PairOfRule = [.. pairOfRule] });
        foreach (var (index, rule) in ordered.Index())
            Place(rule, block.FirstSlot + index);
    }

    private void Add(RuleBlock block)
    {
        Blocks.Add(block);
        SlotWeights.AddRange(Enumerable.Repeat(ChartPlan.EmptySlot, block.SlotCount));
    }

    private void Place(BinaryRule rule, int slot)
    {
        SlotWeights[slot] = rule.Weight;
        Expansions[rule.Parent].Add(new(rule.Left, rule.Right, slot));
    }

    private RuleBlock Outline(List<BinaryRule> rules) => new(
        BlockKind.Dense,
        [.. rules.Select(rule => rule.Parent).Distinct().Order()],
        Children(rules.Select(rule => rule.Left)),
        Children(rules.Select(rule => rule.Right)),
        SlotWeights.Count);

    private ChildSet Children(IEnumerable<int> uses)
    {
        int[] rows = [.. uses.Distinct().Order()];
        bool phrasal = rows[0] < _form.PhraseRowCount;
        return new(rows, !phrasal || rows.Any(row => _form.SpansOneWord[row]) ? 1 : 2, phrasal ? Limits.SentenceLength : 1);
    }
}
