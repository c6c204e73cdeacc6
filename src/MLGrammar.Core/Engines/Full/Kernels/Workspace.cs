using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>The memory that one chart and its kernels share.</summary>
/// <remarks>
/// It grows to the largest batch and is then reused. Kernels take turns with the panels, so none keeps anything in
/// them from one call to the next.
/// </remarks>
internal sealed unsafe class Workspace<TLanes, T>(ChartPlan plan, PackedWeights<TLanes, T> weights)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly AlignedBuffer<T> _factors = new();
    private readonly AlignedBuffer<T> _gradient = new();

    public PackedWeights<TLanes, T> Weights => weights;

    public SentenceBatch Batch { get; private set; } = new();

    /// <summary>Raw inside values while a tile is at work, and stored ones afterwards.</summary>
    public Cells<T> Inside { get; } = new(plan.RowCount, plan.PhraseRowCount, TLanes.Count);

    /// <summary>Gradients with respect to stored inside values, and to raw ones after a width's turn.</summary>
    public Cells<T> Outside { get; } = new(plan.RowCount, plan.PhraseRowCount, TLanes.Count);

    /// <summary>Whether this outside pass fills <see cref="Gradient"/>.</summary>
    public bool ForRules { get; private set; }

    /// <summary>The gradient with respect to the binary and unary slots.</summary>
    public T* Gradient => _gradient.Pointer;

    /// <summary>The current tile's split factors; see <see cref="Factor"/>.</summary>
    public TLanes* Factors => (TLanes*)_factors.Pointer;

    public Panel<TLanes, T> Left { get; } = new();

    public Panel<TLanes, T> Right { get; } = new();

    public Panel<TLanes, T> LeftGradient { get; } = new();

    public Panel<TLanes, T> RightGradient { get; } = new();

    public Panel<TLanes, T> Pairs { get; } = new();

    public Panel<TLanes, T> Parents { get; } = new();

    public Panel<TLanes, T> Transposed { get; } = new();

    /// <summary>What scales the product of two children when the left one has <paramref name="split"/> words.</summary>
    public TLanes Factor(int split, int vector) => Factors[((split - 1) * Tile.MaxVectors) + vector];

    public TileCursor Tiles(int width) => new(width, start: 0, end: Batch.Spans(width), TLanes.Count);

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
}
