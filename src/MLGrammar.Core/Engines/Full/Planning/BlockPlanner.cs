namespace MLGrammar.Engines.Full.Planning;

/// <summary>A binary rule as its parent sees it, with the slot that holds its weight.</summary>
internal readonly record struct Expansion(int Left, int Right, int Slot);

/// <summary>Sorts binary rules into blocks by their shape, and gives each rule a slot.</summary>
/// <remarks>
/// Rules that fill enough of parents × left children × right children become a matrix. Failing that, the tensors of
/// latent rules are tried, one pair of child symbols at a time. Whatever is left goes into a sparse block.
/// </remarks>
internal sealed class BlockPlanner
{
    /// <summary>A dense kernel does about this many multiplications while the sparse one applies a rule.</summary>
    private const int DenseAdvantage = 4;

    /// <summary>Each block gathers its own children, which a handful of rules does not repay.</summary>
    private const int MinDenseRules = 32;

    /// <summary>Keeps a tile's products of children within the second-level cache.</summary>
    private const int MaxPairs = 1024;

    /// <summary>The word kernel keeps a matrix for every word of a batch, so this limits their size.</summary>
    private const int MaxWordMatrixSize = 16 * MaxPairs;

    /// <summary>As many rows as a matrix product keeps in registers. A thinner slice would leave some idle.</summary>
    private const int MinLeftPerSlice = 6;

    private readonly NormalForm _form;

    public BlockPlanner(NormalForm form)
    {
        _form = form;
        Expansions = [.. Enumerable.Range(0, form.PhraseRowCount).Select(_ => new List<Expansion>())];

        // A child that is always one word allows one split, so such rules are kept apart.
        foreach (var quadrant in form.Binary.GroupBy(rule => (IsPhrasal(rule.Left), IsPhrasal(rule.Right))))
            AddBlocks([.. quadrant]);
    }

    public List<RuleBlock> Blocks { get; } = [];

    /// <summary>The binary part of <see cref="ChartPlan.SlotWeights"/>.</summary>
    public List<int> SlotWeights { get; } = [];

    /// <summary>The binary rules of each phrasal row.</summary>
    public List<Expansion>[] Expansions { get; }

    private static bool IsDenseEnough(RuleBlock block, int ruleCount)
    {
        double entries = (double)block.Parents.Length * block.Left.Count * block.Right.Count;
        return ruleCount >= MinDenseRules && entries <= (double)DenseAdvantage * ruleCount;
    }

    private static bool SuitsWordKernel(RuleBlock block) =>
        block.Left.IsOneWord != block.Right.IsOneWord
        && block.Parents.Length * Math.Min(block.Left.Count, block.Right.Count) <= MaxWordMatrixSize;

    private bool IsPhrasal(int row) => row < _form.PhraseRowCount;

    private void AddBlocks(List<BinaryRule> rules)
    {
        if (TryAddDense(rules))
            return;

        var sparse = new List<BinaryRule>();
        foreach (var tensors in rules.GroupBy(rule => (_form.Symbols[rule.Left], _form.Symbols[rule.Right])))
        {
            var (left, right) = tensors.Key;
            bool isLatent = left?.States > 1 || right?.States > 1;
            if (isLatent && TryAddDense([.. tensors]))
                continue;
            sparse.AddRange(tensors);
        }

        if (sparse.Count > 0)
            AddSparse(sparse);
    }

    private bool TryAddDense(List<BinaryRule> rules)
    {
        RuleBlock whole = Outline(rules);
        if (!IsDenseEnough(whole, rules.Count))
            return false;

        if (SuitsWordKernel(whole))
        {
            BlockKind kind = whole.Left.IsOneWord ? BlockKind.WordOnLeft : BlockKind.WordOnRight;
            AddMatrix(whole with { Kind = kind }, rules);
        }
        else
        {
            AddSlices(whole, rules);
        }

        return true;
    }

    /// <summary>Cuts a dense block by its left children, into blocks of about <see cref="MaxPairs"/> at most.</summary>
    private void AddSlices(RuleBlock whole, List<BinaryRule> rules)
    {
        int sliceCount = (int)Math.Ceiling((double)whole.MatrixRows / MaxPairs);
        int leftPerSlice = Math.Max(MinLeftPerSlice, (whole.Left.Count + sliceCount - 1) / sliceCount);
        foreach (var slice in rules.GroupBy(rule => whole.Left.IndexOf(rule.Left) / leftPerSlice))
            AddMatrix(Outline([.. slice]), slice);
    }

    private void AddMatrix(RuleBlock block, IEnumerable<BinaryRule> rules)
    {
        Add(block);
        foreach (BinaryRule rule in rules)
            Place(rule, block.SlotOf(rule));
    }

    private void AddSparse(List<BinaryRule> rules)
    {
        RuleBlock outline = Outline(rules);
        var ordered = new List<BinaryRule>();
        var pairs = new List<ChildPair>();
        var pairOfRule = new List<int>();
        foreach (var pair in rules.GroupBy(rule => (rule.Left, rule.Right)).OrderBy(pair => pair.Key))
        {
            ordered.AddRange(pair);
            pairOfRule.AddRange(Enumerable.Repeat(pairs.Count, pair.Count()));
            pairs.Add(new(outline.Left.IndexOf(pair.Key.Left), outline.Right.IndexOf(pair.Key.Right)));
        }

        Add(outline with
        {
            Kind = BlockKind.Sparse,
            Parents = [.. ordered.Select(rule => rule.Parent)],
            Pairs = [.. pairs],
            PairOfRule = [.. pairOfRule],
        });
        foreach (var (index, rule) in ordered.Index())
            Place(rule, outline.FirstSlot + index);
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

    /// <summary>The smallest dense block that holds the rules, starting at the next free slot.</summary>
    private RuleBlock Outline(List<BinaryRule> rules)
    {
        int[] parents = [.. rules.Select(rule => rule.Parent).Distinct().Order()];
        ChildSet left = Children(rules.Select(rule => rule.Left));
        ChildSet right = Children(rules.Select(rule => rule.Right));
        return new(BlockKind.Dense, parents, left, right, FirstSlot: SlotWeights.Count);
    }

    /// <summary>Within a quadrant, the rows on one side are all phrasal or none is.</summary>
    private ChildSet Children(IEnumerable<int> uses)
    {
        int[] rows = [.. uses.Distinct().Order()];
        if (!IsPhrasal(rows[0]))
            return new(rows, MinWidth: 1, MaxWidth: 1);

        int minWidth = rows.Any(row => _form.SpansOneWord[row]) ? 1 : 2;
        return new(rows, minWidth, MaxWidth: Limits.SentenceLength);
    }
}
