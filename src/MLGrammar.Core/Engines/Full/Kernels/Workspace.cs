using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>The memory that one chart and its kernels share. It grows to the largest batch and is then reused.</summary>
internal sealed unsafe class Workspace<TLanes, T>(ChartPlan plan, PackedWeights<TLanes, T> weights)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly AlignedBuffer<T> _factors = new(), _gradient = new();

    public PackedWeights<TLanes, T> Weights => weights;

    public SentenceBatch Batch { get; private set; } = new();

    public Cells<T> Inside { get; } = new(plan.RowCount, plan.PhraseRowCount, TLanes.Count);

    /// <summary>Gradients with respect to stored inside values, and with respect to raw ones once a width has had its turn.</summary>
    public Cells<T> Outside { get; } = new(plan.RowCount, plan.PhraseRowCount, TLanes.Count);

    /// <summary>Whether this outside pass fills <see cref="Gradient"/>.</summary>
    public bool ForRules { get; private set; }

    /// <summary>The gradient with respect to the binary and unary slots.</summary>
    public T* Gradient => _gradient.Pointer;

    /// <summary>The current tile's split factors; see <see cref="Factor"/>.</summary>
    public TLanes* Factors => (TLanes*)_factors.Pointer;

    public Panel Left { get; } = new();

    public Panel Right { get; } = new();

    public Panel LeftGradient { get; } = new();

    public Panel RightGradient { get; } = new();

    public Panel Pairs { get; } = new();

    public Panel Parents { get; } = new();

    public Panel Transposed { get; } = new();

    public TLanes Factor(int split, int vector) => Factors[((split - 1) * Tile.MaxVectors) + vector];

    public TileCursor Tiles(int width) => new(width, 0, Batch.Spans(width), TLanes.Count);

    public void BeginInside(SentenceBatch batch)
    {
        Batch = batch;
        Inside.Arrange(batch);
        _factors.Reserve(batch.Length * Tile.MaxVectors * TLanes.Count);
    }

    public void BeginOutside(bool forRules)
    {
        ForRules = forRules;
        Outside.Arrange(Batch);
        for (int width = 1; width <= Batch.Length; width++)
            Outside.Fill(width, default);
        if (forRules)
            new Span<T>(_gradient.Reserve(plan.FirstLexicalSlot), plan.FirstLexicalSlot).Clear();
    }

    /// <summary>A scratch matrix whose entries are vectors.</summary>
    internal sealed class Panel
    {
        private readonly AlignedBuffer<T> _buffer = new();

        public Strided<T> Shape(int rows, int columns)
        {
            int stride = (columns | 1) * TLanes.Count;
            return new(_buffer.Reserve((long)rows * stride), stride, TLanes.Count);
        }
    }
}
