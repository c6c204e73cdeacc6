using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Kernels;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The one chart. Vector lanes run across spans of one width, so that any shape of grammar fills them.</summary>
internal sealed unsafe class LaneChart<TLanes, T> : Chart
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly ChartFactory _engines;
    private readonly ChartPlan _plan;
    private readonly Scaling<TLanes, T> _scaling;
    private readonly int _rangeBits;
    private readonly Workspace<TLanes, T> _work;
    private readonly Kernel<TLanes, T>[] _kernels;
    private readonly BracketMask<TLanes, T> _brackets;
    private readonly UnaryKernel<TLanes, T> _unary;

    /// <summary>The probability that some node is over each span, which counts a unary chain once.</summary>
    private readonly Cells<T> _anyNode = new(1, 1, TLanes.Count);

    public LaneChart(ChartFactory engines, Scaling<TLanes, T> scaling, int rangeBits)
    {
        (_engines, _plan, _scaling, _rangeBits) = (engines, engines.Plan, scaling, rangeBits);
        _work = new(_plan, engines.Pack<TLanes, T>(rangeBits));
        _kernels = Array.ConvertAll(_plan.Blocks, block => Kernel<TLanes, T>.For(block, _work));
        _brackets = new(_plan);
        _unary = new(_plan, _work, scaling);
    }

    public override bool CanRun => !_engines.Pack<TLanes, T>(_rangeBits).MayOverflow;

    public override bool DroppedAny => _scaling.DroppedAny || Weights.DroppedAny;

    public PackedWeights<TLanes, T> Weights => _work.Weights;

    /// <summary>The stored inside values.</summary>
    public Cells<T> Values => _work.Inside;

    private SentenceBatch Batch => _work.Batch;

    public override void Pack(Team team) => _engines.Pack<TLanes, T>(_rangeBits, team);

    [MethodImpl(Hot)]
    public override void Inside(SentenceBatch batch)
    {
        _engines.Pack<TLanes, T>(_rangeBits);
        _work.BeginInside(batch);
        _scaling.Begin(batch, Weights.RuleExponent);
        _brackets.Begin(batch);
        for (int width = 1; width <= batch.Length; width++)
        {
            Values.Fill(width, TLanes.FromWeight(0));
            if (width == 1)
                LookUpWords();
            foreach (Tile tile in _work.Tiles(width))
                Inside(tile);
            for (int kernel = 0; width == 1 && kernel < _kernels.Length; kernel++)
                _kernels[kernel].AfterLeaves();
        }
    }

    public override WideReal Total(int sentence) => Root(sentence).ScaleB(_scaling.Exponent(Batch.Length, sentence));

    [MethodImpl(Hot)]
    public override void Outside(ReadOnlySpan<double> weights, Span<bool> suspects, bool forRules)
    {
        _work.BeginOutside(forRules);
        if (!forRules)
            _anyNode.Arrange(Batch);
        for (int sentence = 0; sentence < Batch.Count; sentence++)
        {
            if (weights[sentence] != 0)
                *_work.Outside[Batch.Length].At(_plan.StartRow, sentence) = TLanes.FromWeight(new WideReal(weights[sentence], _rangeBits) / Root(sentence));
        }

        for (int width = Batch.Length; width >= 1; width--)
        {
            for (int kernel = 0; width == 1 && kernel < _kernels.Length; kernel++)
                _kernels[kernel].BeforeLeaves();
            foreach (Tile tile in _work.Tiles(width))
                Outside(tile, suspects);
        }
    }

    [MethodImpl(Hot)]
    public override void AddGradient(SlotTotals totals, double factor)
    {
        AddRun(totals.Rules, 0, _plan.FirstUnarySlot, Math.ScaleB(factor, -_rangeBits - Weights.RuleExponent));
        AddRun(totals.Rules, _plan.FirstUnarySlot, _plan.FirstLexicalSlot, Math.ScaleB(factor, -_rangeBits));

        ReadOnlySpan<int> words = Batch.Words;
        Strided<T> leaves = _work.Outside[1];
        for (int position = 0; position < words.Length; position++)
        {
            int word = words[position];
            Span<double> slots = totals.Word(word);
            ReadOnlySpan<int> rows = _plan.LexicalRows.AsSpan(_plan.SlotsOf(word).First - _plan.FirstLexicalSlot, slots.Length);
            double scale = factor * WideReal.PowerOfTwo(-_rangeBits - Weights.WordExponents[word]);
            T* column = leaves.At(0, position);
            for (int index = 0; index < slots.Length; index++)
                slots[index] += scale * TLanes.ToDouble(column[rows[index] * leaves.RowStep]);
        }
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
                for (int vector = 0, first = tile.Start; vector < tile.Vectors; vector++, first += TLanes.Count)
                {
                    int lanes = Math.Min(TLanes.Count, Batch.Spans(width) - first);
                    TLanes growth = _scaling.Growth(tile, vector);
                    Add(*(TLanes*)_anyNode[tile].At(0, vector), marginals.AnyColumn, first, lanes, width);
                    for (int row = 0; row < _plan.RowsAt(width); row++)
                    {
                        TLanes marginal = *(TLanes*)Values[tile].At(row, vector) * growth * *(TLanes*)_work.Outside[tile].At(row, vector);
                        if (!marginal.IsZero)
                            Add(marginal, _plan.Symbols[row]?.Index ?? marginals.HelperColumn, first, lanes, width);
                    }
                }
            }
        }

        void Add(TLanes values, int column, int first, int lanes, int width)
        {
            for (int lane = 0; lane < lanes; lane++)
                marginals[first + lane, first + lane + width][column] += unit * TLanes.ToDouble(((T*)&values)[lane]);
        }
    }

    private WideReal Root(int sentence) =>
        _plan.StartRow < _plan.RowsAt(Batch.Length) ? TLanes.ToWideReal(*Values[Batch.Length].At(_plan.StartRow, sentence)) : WideReal.Zero;

    [MethodImpl(Hot)]
    private void LookUpWords()
    {
        ReadOnlySpan<int> words = Batch.Words;
        Strided<T> leaves = Values[1];
        for (int position = 0; position < words.Length; position++)
        {
            var (first, end) = _plan.SlotsOf(words[position]);
            ReadOnlySpan<int> rows = _plan.LexicalRows.AsSpan(first - _plan.FirstLexicalSlot, end - first);
            T* weights = Weights.Slots + first, column = leaves.At(0, position);
            for (int index = 0; index < rows.Length; index++)
                column[rows[index] * leaves.RowStep] = weights[index];
            _scaling.SetLeafExponent(position, Weights.WordExponents[words[position]]);
        }
    }

    [MethodImpl(Hot)]
    private void Inside(Tile tile)
    {
        if (tile.Width > 1)
        {
            _scaling.Align(tile, _work.Factors);
            foreach (Kernel<TLanes, T> kernel in _kernels)
                kernel.Inside(tile);
            _brackets.Apply(tile, Values[tile]);
        }

        _unary.Inside(tile);
        _scaling.Normalize(tile, Values[tile], _plan.RowsAt(tile.Width));
    }

    [MethodImpl(Hot)]
    private void Outside(Tile tile, Span<bool> suspects)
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
        if (tile.Width == 1)
            return;
        _scaling.Align(tile, _work.Factors);
        foreach (Kernel<TLanes, T> kernel in _kernels)
            kernel.Outside(tile);
    }

    /// <summary>Before the unary steps, a gradient counts only the uses of a state at the top of its chain.</summary>
    [MethodImpl(Hot)]
    private void SumAnyNode(Tile tile, int rows)
    {
        Strided<T> values = Values[tile], gradients = _work.Outside[tile];
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes sum = TLanes.Zero;
            for (int row = 0; row < rows; row++)
                sum = TLanes.MultiplyAdd(*(TLanes*)values.At(row, vector), *(TLanes*)gradients.At(row, vector), sum);
            *(TLanes*)_anyNode[tile].At(0, vector) = sum;
        }
    }

    [MethodImpl(Hot)]
    private void AddRun(Span<double> totals, int first, int end, double scale)
    {
        const int Chunk = 512;
        Span<double> widened = stackalloc double[Chunk];
        for (int start = first; start < end; start += Chunk)
        {
            int count = Math.Min(Chunk, end - start);
            if (typeof(T) == typeof(float))
            {
                TensorPrimitives.ConvertChecked(new ReadOnlySpan<float>(_work.Gradient + start, count), widened);
            }
            else
            {
                for (int index = 0; index < count; index++)
                    widened[index] = TLanes.ToDouble(_work.Gradient[start + index]);
            }

            TensorPrimitives.MultiplyAdd(widened[..count], scale, totals.Slice(start, count), totals.Slice(start, count));
        }
    }
}
