using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Kernels;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The full chart, in any semiring, precision and vector width.</summary>
/// <remarks>
/// <para>
/// The inside pass goes from narrow spans to wide ones. For a span (i, k) the kernels sum
/// b[A] = Σ w(A → B C) × inside[B, i, j] × inside[C, j, k] over the rules and the splits j, and then
/// inside[·, i, k] = (I + U + U² + …) b, where U holds the unary rules. The outside pass differentiates the same steps
/// in the reverse order. <see cref="Scaling{TLanes, T}"/> explains raw and stored values.
/// </para>
/// <para>Vector lanes run across spans of one width, so that any shape of grammar fills them.</para>
/// </remarks>
internal sealed unsafe class LaneChart<TLanes, T> : Chart, IInsideValues<T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>How many gradients are widened to doubles at a time: few enough for the stack.</summary>
    private const int WideningChunk = 512;

    private readonly ChartFactory _factory;
    private readonly ChartPlan _plan;
    private readonly Scaling<TLanes, T> _scaling;

    /// <summary>Gradients are carried two to this power too large.</summary>
    private readonly int _rangeBits;
    private readonly Workspace<TLanes, T> _work;
    private readonly Kernel<TLanes, T>[] _kernels;
    private readonly BracketMask<TLanes, T> _brackets;
    private readonly UnaryKernel<TLanes, T> _unary;

    /// <summary>The probability that some node is over each span, which counts a unary chain once.</summary>
    private readonly Cells<T> _anyNode = new(leafRows: 1, phraseRows: 1, TLanes.Count);

    public LaneChart(ChartFactory factory, Scaling<TLanes, T> scaling)
    {
        _factory = factory;
        _plan = factory.Plan;
        _scaling = scaling;
        _rangeBits = scaling.RangeBits;
        _work = new(_plan, CurrentWeights());
        _kernels = Array.ConvertAll(_plan.Blocks, block => Kernel<TLanes, T>.For(block, _work));
        _brackets = new(_plan);
        _unary = new(_plan, _work, scaling);
    }

    public override bool CanRun => !CurrentWeights().MayOverflow;

    public override bool DroppedAny => _scaling.DroppedAny || Weights.DroppedAny;

    public PackedWeights<TLanes, T> Weights => _work.Weights;

    /// <summary>The stored inside values.</summary>
    public Cells<T> Values => _work.Inside;

    private SentenceBatch Batch => _work.Batch;

    public int Exponent(int width, int position) => _scaling.Exponent(width, position);

    public override void Pack(Team team) => CurrentWeights(team);

    [MethodImpl(Hot)]
    public override void Inside(SentenceBatch batch)
    {
        _work.BeginInside(batch);
        _scaling.Begin(batch, CurrentWeights().RuleExponent);
        _brackets.Begin(batch);

        InsideLeaves();
        for (int width = 2; width <= batch.Length; width++)
        {
            Values.Fill(width, TLanes.FromWeight(0));
            foreach (Tile tile in _work.Tiles(width))
            {
                InsideBinary(tile);
                InsideUnary(tile);
            }
        }
    }

    public override WideReal Total(int sentence) =>
        StoredTotal(sentence).ScaleB(_scaling.Exponent(Batch.Length, sentence));

    [MethodImpl(Hot)]
    public override void Outside(ReadOnlySpan<double> weights, Span<bool> suspects, bool forRules)
    {
        _work.BeginOutside(forRules);
        if (!forRules)
            _anyNode.Arrange(Batch);
        SeedRoots(weights);

        for (int width = Batch.Length; width >= 2; width--)
        {
            foreach (Tile tile in _work.Tiles(width))
            {
                OutsideUnary(tile, suspects);
                OutsideBinary(tile);
            }
        }

        OutsideLeaves(suspects);
    }

    [MethodImpl(Hot)]
    public override void AddGradient(SlotTotals totals, double factor)
    {
        double binaryScale = Math.ScaleB(factor, -_rangeBits - Weights.RuleExponent);
        double unaryScale = Math.ScaleB(factor, -_rangeBits);
        AddRuleGradient(totals.Rules, 0, _plan.FirstUnarySlot, binaryScale);
        AddRuleGradient(totals.Rules, _plan.FirstUnarySlot, _plan.FirstLexicalSlot, unaryScale);
        AddLexicalGradient(totals, factor);
    }

    [MethodImpl(Hot)]
    public override void FillMarginals(SpanMarginals marginals)
    {
        marginals.Reset(Batch.Length);
        double unit = Math.ScaleB(1, -_rangeBits);
        for (int width = 1; width <= Batch.Length; width++)
        {
            foreach (Tile tile in _work.Tiles(width))
            {
                for (int vector = 0; vector < tile.Vectors; vector++)
                    AddMarginals(marginals, tile, vector, unit);
            }
        }
    }

    /// <summary>Brings <see cref="Weights"/> up to date, if the factory's have changed.</summary>
    private PackedWeights<TLanes, T> CurrentWeights(Team? team = null) => _factory.Pack<TLanes, T>(_rangeBits, team);

    /// <summary>The stored value of the start state over a whole sentence.</summary>
    private WideReal StoredTotal(int sentence)
    {
        if (_plan.StartRow >= _plan.RowsAt(Batch.Length))
            return WideReal.Zero;
        return TLanes.ToWideReal(*Values[Batch.Length].At(_plan.StartRow, sentence));
    }

    [MethodImpl(Hot)]
    private void InsideLeaves()
    {
        Values.Fill(1, TLanes.FromWeight(0));
        LookUpWords();
        foreach (Tile tile in _work.Tiles(1))
            InsideUnary(tile);
        foreach (Kernel<TLanes, T> kernel in _kernels)
            kernel.AfterLeaves();
    }

    [MethodImpl(Hot)]
    private void LookUpWords()
    {
        ReadOnlySpan<int> words = Batch.Words;
        Strided<T> leaves = Values[1];
        for (int position = 0; position < words.Length; position++)
        {
            int word = words[position];
            ReadOnlySpan<int> rows = _plan.RowsOf(word);
            T* weights = Weights.Slots + _plan.SlotsOf(word).First;
            T* column = leaves.At(0, position);
            for (int index = 0; index < rows.Length; index++)
                column[rows[index] * leaves.RowStep] = weights[index];
            _scaling.SetLeafExponent(position, Weights.WordExponents[word]);
        }
    }

    [MethodImpl(Hot)]
    private void InsideBinary(Tile tile)
    {
        _scaling.Align(tile, _work.Factors);
        foreach (Kernel<TLanes, T> kernel in _kernels)
            kernel.Inside(tile);
        _brackets.Apply(tile, Values[tile]);
    }

    /// <summary>Completes a tile's raw values with the unary rules, and turns them into stored ones.</summary>
    [MethodImpl(Hot)]
    private void InsideUnary(Tile tile)
    {
        _unary.Inside(tile);
        _scaling.Normalize(tile, Values[tile], _plan.RowsAt(tile.Width));
    }

    /// <summary>The derivative of weight × log(total) with respect to the total is weight / total.</summary>
    [MethodImpl(Hot)]
    private void SeedRoots(ReadOnlySpan<double> weights)
    {
        Strided<T> roots = _work.Outside[Batch.Length];
        for (int sentence = 0; sentence < Batch.Count; sentence++)
        {
            if (weights[sentence] == 0)
                continue;

            WideReal gradient = new WideReal(weights[sentence], _rangeBits) / StoredTotal(sentence);
            *roots.At(_plan.StartRow, sentence) = TLanes.FromWeight(gradient);
        }
    }

    /// <summary>Takes a tile's gradients from its stored values back to its raw ones before the unary rules.</summary>
    [MethodImpl(Hot)]
    private void OutsideUnary(Tile tile, Span<bool> suspects)
    {
        Strided<T> gradients = _work.Outside[tile];
        int rows = _plan.RowsAt(tile.Width);
        _brackets.Apply(tile, gradients);
        if (!_work.ForRules)
            SumAnyNode(tile, rows);

        _scaling.Denormalize(tile, gradients, rows);
        _unary.Outside(tile);
        _scaling.Audit(tile, gradients, rows, suspects);
        if (_work.ForRules)
            _unary.AddGradient(tile);
    }

    [MethodImpl(Hot)]
    private void OutsideBinary(Tile tile)
    {
        _scaling.Align(tile, _work.Factors);
        foreach (Kernel<TLanes, T> kernel in _kernels)
            kernel.Outside(tile);
    }

    [MethodImpl(Hot)]
    private void OutsideLeaves(Span<bool> suspects)
    {
        foreach (Kernel<TLanes, T> kernel in _kernels)
            kernel.BeforeLeaves();
        foreach (Tile tile in _work.Tiles(1))
            OutsideUnary(tile, suspects);
    }

    /// <summary>Before the unary steps, a gradient counts only the uses of a state at the top of its chain.</summary>
    [MethodImpl(Hot)]
    private void SumAnyNode(Tile tile, int rows)
    {
        Strided<T> values = Values[tile];
        Strided<T> gradients = _work.Outside[tile];
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes sum = TLanes.Zero;
            for (int row = 0; row < rows; row++)
                sum = TLanes.MultiplyAdd(*(TLanes*)values.At(row, vector), *(TLanes*)gradients.At(row, vector), sum);
            *(TLanes*)_anyNode[tile].At(0, vector) = sum;
        }
    }

    /// <summary>A marginal is a raw value times its gradient. With one sentence, positions are starts.</summary>
    [MethodImpl(Hot)]
    private void AddMarginals(SpanMarginals marginals, Tile tile, int vector, double unit)
    {
        int firstStart = tile.Start + (vector * TLanes.Count);
        int spanCount = Math.Min(TLanes.Count, Batch.Spans(tile.Width) - firstStart);
        Add(*(TLanes*)_anyNode[tile].At(0, vector), marginals.AnyColumn);

        Strided<T> values = Values[tile];
        Strided<T> gradients = _work.Outside[tile];
        TLanes growth = _scaling.Growth(tile, vector);
        for (int row = 0; row < _plan.RowsAt(tile.Width); row++)
        {
            TLanes marginal = *(TLanes*)values.At(row, vector) * growth * *(TLanes*)gradients.At(row, vector);
            if (!marginal.IsZero)
                Add(marginal, _plan.Symbols[row]?.Index ?? marginals.HelperColumn);
        }

        void Add(TLanes lanes, int column)
        {
            for (int lane = 0; lane < spanCount; lane++)
            {
                int start = firstStart + lane;
                marginals[start, start + tile.Width][column] += unit * TLanes.ToDouble(((T*)&lanes)[lane]);
            }
        }
    }

    /// <summary>Adds the gradient of a run of slots, times a scale, to totals in double precision.</summary>
    [MethodImpl(Hot)]
    private void AddRuleGradient(Span<double> totals, int first, int end, double scale)
    {
        Span<double> widened = stackalloc double[WideningChunk];
        for (int start = first; start < end; start += WideningChunk)
        {
            int count = Math.Min(WideningChunk, end - start);
            T* gradient = _work.Gradient + start;
            if (typeof(T) == typeof(float))
            {
                TensorPrimitives.ConvertChecked(new ReadOnlySpan<float>(gradient, count), widened);
            }
            else
            {
                for (int index = 0; index < count; index++)
                    widened[index] = TLanes.ToDouble(gradient[index]);
            }

            Span<double> target = totals.Slice(start, count);
            TensorPrimitives.MultiplyAdd(widened[..count], scale, target, target);
        }
    }

    /// <summary>A lexical weight is a leaf's raw value, so the two have the same gradient.</summary>
    [MethodImpl(Hot)]
    private void AddLexicalGradient(SlotTotals totals, double factor)
    {
        ReadOnlySpan<int> words = Batch.Words;
        Strided<T> leaves = _work.Outside[1];
        for (int position = 0; position < words.Length; position++)
        {
            int word = words[position];
            Span<double> slots = totals.Word(word);
            ReadOnlySpan<int> rows = _plan.RowsOf(word);
            double scale = factor * WideReal.PowerOfTwo(-_rangeBits - Weights.WordExponents[word]);
            T* column = leaves.At(0, position);
            for (int index = 0; index < slots.Length; index++)
                slots[index] += scale * TLanes.ToDouble(column[rows[index] * leaves.RowStep]);
        }
    }
}
