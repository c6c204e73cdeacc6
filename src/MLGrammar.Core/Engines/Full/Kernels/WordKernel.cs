using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>For rules with a preterminal, or tag, on one side and a phrase on the other.</summary>
/// <remarks>
/// A span then has one split. The rule tensor is contracted with each word once, which leaves a matrix M from phrases
/// P to parents A for all the spans that begin, or end, with that word:
/// <code>
/// AfterLeaves    M[A, P]      = Σ(tag) w[A, P, tag] × word[tag]
/// Inside         parent[A]   += Σ(P) M[A, P] × phrase[P]
/// Outside        ∂phrase[P]  += Σ(A) M[A, P] × ∂parent[A]
/// BeforeLeaves   ∂M[A, P]     = Σ(the word's spans) ∂parent[A] × phrase[P], and from that ∂word and ∂w
/// </code>
/// With n states a span then costs n² multiplications, and only the word costs n³.
/// </remarks>
internal sealed unsafe class WordKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly WeightMatrix<TLanes, T> _weights = new(block, work);
    private readonly bool _wordIsFirst = block.Kind == BlockKind.WordOnLeft;
    private readonly int[] _tags = block.Left.IsOneWord ? block.Left.Rows : block.Right.Rows;
    private readonly int[] _phrases = block.Left.IsOneWord ? block.Right.Rows : block.Left.Rows;
    private readonly int _minWidth = block.Left.MinWidth + block.Right.MinWidth;

    // These two last from one pass to the next, so they cannot be the workspace's.
    private readonly Panel<TLanes, T> _matricesPanel = new();
    private readonly Panel<TLanes, T> _factorsPanel = new();

    /// <summary>Every word's M, with a row per (parent, phrase) and a column per word position.</summary>
    private Strided<T> _matrices;

    /// <summary>The split factor of each span, with a row per width and a column per position of its word.</summary>
    private Strided<T> _factors;

    private int ParentCount => Block.Parents.Length;

    /// <summary>How far a phrase's position is past its parent's.</summary>
    private int PhraseOffset => _wordIsFirst ? Work.Batch.Count : 0;

    [MethodImpl(Hot)]
    public override void AfterLeaves()
    {
        if (Work.Batch.Length < _minWidth)
            return;

        // One vector more rounds up, and another lets a whole vector be read from the last position.
        int vectors = (Work.Batch.Spans(1) / TLanes.Count) + 2;
        _matrices = _matricesPanel.Shape(Block.MatrixRows, vectors);
        _factors = _factorsPanel.Shape(Work.Batch.Length + 1, vectors);
        Clear(_factors, Work.Batch.Length + 1);

        foreach (Tile tile in WordTiles())
        {
            Strided<T> tags = Work.Parents.Shape(_tags.Length, tile.Vectors);
            GatherTile(Work.Inside, tile, _tags, tags);
            _weights.Expand(tags, _matrices.From(0, tile.Start / TLanes.Count), tile.Vectors);
        }
    }

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        if (tile.Width < _minWidth)
            return;

        Strided<T> phrases = Work.Left.Shape(_phrases.Length, tile.Vectors);
        Strided<T> parents = Work.Parents.Shape(ParentCount, tile.Vectors);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            int position = PositionOf(tile, vector);
            TLanes factor = Factor(tile, vector);
            Gather(Work.Inside[tile.Width - 1], position + PhraseOffset, _phrases, factor, phrases, vector);

            Strided<T> matrix = MatrixAt(tile.Width, position);
            Strided<T> phrase = phrases.From(0, vector);
            Strided<T> parent = parents.From(0, vector);
            MatrixProduct<TLanes, T>.Lanewise(matrix, phrase, parent, ParentCount, _phrases.Length, 1);
        }

        ScatterTile(Work.Inside, tile, Block.Parents, parents);
    }

    [MethodImpl(Hot)]
    public override void Outside(Tile tile)
    {
        if (tile.Width < _minWidth)
            return;

        Strided<T> phraseGradient = Work.Left.Shape(_phrases.Length, 1);
        Strided<T> parentGradient = Work.Parents.Shape(ParentCount, 1);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            // The factor is needed again for the gradient of M, after the workspace has moved on to other tiles.
            int position = PositionOf(tile, vector);
            TLanes factor = Factor(tile, vector);
            *SavedFactor(tile.Width, position + WordOffset(tile.Width)) = factor;

            Strided<T> matrix = MatrixAt(tile.Width, position).Transposed;
            Gather(Work.Outside[tile.Width], position, Block.Parents, factor, parentGradient, 0);
            MatrixProduct<TLanes, T>.Lanewise(matrix, parentGradient, phraseGradient, _phrases.Length, ParentCount, 1);
            Scatter(Work.Outside[tile.Width - 1], position + PhraseOffset, _phrases, One, phraseGradient, 0);
        }
    }

    /// <summary>Takes the gradient of each word's M back through the contraction, to the tags and weights.</summary>
    [MethodImpl(Hot)]
    public override void BeforeLeaves()
    {
        if (Work.Batch.Length < _minWidth)
            return;

        foreach (Tile tile in WordTiles())
        {
            Strided<T> gradients = Work.Pairs.Shape(Block.MatrixRows, tile.Vectors);
            for (int vector = 0; vector < tile.Vectors; vector++)
                SumOverWidths(PositionOf(tile, vector), AsMatrix(gradients.At(0, vector), gradients.RowStep));

            // This panel holds the tags' gradients first, and then their values.
            Strided<T> tags = Work.Parents.Shape(_tags.Length, tile.Vectors);
            _weights.Contract(gradients, tags, tile.Vectors);
            ScatterTile(Work.Outside, tile, _tags, tags);
            if (Work.ForRules)
            {
                GatherTile(Work.Inside, tile, _tags, tags);
                _weights.AddGradient(gradients, tags, tile.Vectors);
            }
        }
    }

    /// <summary>How far the word's position is past that of a span of this width.</summary>
    private int WordOffset(int width) => _wordIsFirst ? 0 : (width - 1) * Work.Batch.Count;

    /// <summary>Covers the words that have room for a phrase beside them, from the start of a whole vector.</summary>
    private TileCursor WordTiles()
    {
        int first = WordOffset(_minWidth);
        int end = first + Work.Batch.Spans(_minWidth);
        return new(width: 1, first - (first % TLanes.Count), end, TLanes.Count);
    }

    private TLanes Factor(Tile tile, int vector) => Work.Factor(_wordIsFirst ? 1 : tile.Width - 1, vector);

    [MethodImpl(Inline)]
    private TLanes* SavedFactor(int width, int wordPosition) => (TLanes*)(_factors.At(width, 0) + wordPosition);

    /// <summary>The M of the words of a vector of spans.</summary>
    private Strided<T> MatrixAt(int width, int position) =>
        AsMatrix(_matrices.Origin + position + WordOffset(width), _matrices.RowStep);

    /// <summary>A column with a row per (parent, phrase), seen with a row per parent and a column per phrase.</summary>
    [MethodImpl(Inline)]
    private Strided<T> AsMatrix(T* column, nint step) => new(column, _phrases.Length * step, step);

    /// <summary>Sums parent gradient × phrase value over the spans that a vector of words begins or ends.</summary>
    [MethodImpl(Hot)]
    private void SumOverWidths(int wordPosition, Strided<T> matrixGradient)
    {
        Strided<T> parents = Work.Left.Shape(ParentCount, Work.Batch.Length);
        Strided<T> phrases = Work.Right.Shape(_phrases.Length, Work.Batch.Length);
        int count = 0;
        for (int width = _minWidth; width <= Work.Batch.Length; width++)
        {
            // Stop once no lane has a span this wide. Until then, the lanes that have none get a factor of zero.
            int position = wordPosition - WordOffset(width);
            if (position <= -TLanes.Count || position >= Work.Batch.Spans(width))
                break;

            Gather(Work.Outside[width], position, Block.Parents, *SavedFactor(width, wordPosition), parents, count);
            Gather(Work.Inside[width - 1], position + PhraseOffset, _phrases, One, phrases, count);
            count++;
        }

        Strided<T> byWidth = phrases.Transposed;
        MatrixProduct<TLanes, T>.Lanewise(parents, byWidth, matrixGradient, ParentCount, count, _phrases.Length);
    }
}
