using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>
/// For rules with a preterminal on one side and a phrase on the other. The rule tensor is contracted with each word
/// once, which leaves a matrix from phrases to parents for all the spans that begin, or end, with that word.
/// </summary>
internal sealed unsafe class WordKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work) : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly WeightMatrix<TLanes, T> _matrix = new(block, work);
    private readonly bool _wordFirst = block.Kind == BlockKind.WordOnLeft;
    private readonly int[] _tags = (block.Left.IsOneWord ? block.Left : block.Right).Rows, _phrases = (block.Left.IsOneWord ? block.Right : block.Left).Rows;
    private readonly int _minWidth = block.Left.MinWidth + block.Right.MinWidth;
    private readonly Workspace<TLanes, T>.Panel _matricesPanel = new(), _factorsPanel = new();

    /// <summary>A row per (parent, phrase) and a column per word position.</summary>
    private Strided<T> _matrices;

    /// <summary>The split factor of each span, with a row per width and a column per position of its word.</summary>
    private Strided<T> _factors;

    private int Sentences => Work.Batch.Count;

    private TileCursor WordTiles => new(1, WordOffset(_minWidth) / TLanes.Count * TLanes.Count, WordOffset(_minWidth) + Work.Batch.Spans(_minWidth), TLanes.Count);

    [MethodImpl(Hot)]
    public override void AfterLeaves()
    {
        if (Work.Batch.Length < _minWidth)
            return;
        int vectors = (Work.Batch.Spans(1) / TLanes.Count) + 2;
        _matrices = _matricesPanel.Shape(Block.MatrixRows, vectors);
        _factors = _factorsPanel.Shape(Work.Batch.Length + 1, vectors);
        new Span<T>(_factors.Origin, (int)((Work.Batch.Length + 1) * _factors.RowStep)).Clear();
        foreach (Tile tile in WordTiles)
        {
            Strided<T> tags = Work.Parents.Shape(_tags.Length, tile.Vectors);
            GatherTile(Work.Inside, tile, _tags, tags);
            _matrix.Expand(tags, _matrices.From(0, tile.Start / TLanes.Count), tile.Vectors);
        }
    }

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        if (tile.Width < _minWidth)
            return;
        Strided<T> phrases = Work.Left.Shape(_phrases.Length, tile.Vectors), parents = Work.Parents.Shape(Block.Parents.Length, tile.Vectors);
        for (int vector = 0, position = tile.Start; vector < tile.Vectors; vector++, position += TLanes.Count)
        {
            Gather(Work.Inside[tile.Width - 1], position + PhraseOffset, _phrases, Factor(tile, vector), phrases.At(0, vector), phrases.RowStep);
            MatrixProduct<TLanes, T>.Lanewise(MatrixAt(tile.Width, position), phrases.From(0, vector), parents.From(0, vector), Block.Parents.Length, _phrases.Length, 1);
        }

        ScatterTile(Work.Inside, tile, Block.Parents, parents);
    }

    [MethodImpl(Hot)]
    public override void Outside(Tile tile)
    {
        if (tile.Width < _minWidth)
            return;
        Strided<T> phrases = Work.Left.Shape(_phrases.Length, 1), parents = Work.Parents.Shape(Block.Parents.Length, 1);
        for (int vector = 0, position = tile.Start; vector < tile.Vectors; vector++, position += TLanes.Count)
        {
            *(TLanes*)(_factors.At(tile.Width, 0) + position + WordOffset(tile.Width)) = Factor(tile, vector);
            Gather(Work.Outside[tile.Width], position, Block.Parents, Factor(tile, vector), parents.Origin, parents.RowStep);
            MatrixProduct<TLanes, T>.Lanewise(MatrixAt(tile.Width, position).Transposed, parents, phrases, _phrases.Length, Block.Parents.Length, 1);
            Scatter(Work.Outside[tile.Width - 1], position + PhraseOffset, _phrases, One, phrases.Origin, phrases.RowStep);
        }
    }

    /// <summary>Takes each word's matrix gradient back through the contraction, to its tags and to the weights.</summary>
    [MethodImpl(Hot)]
    public override void BeforeLeaves()
    {
        if (Work.Batch.Length < _minWidth)
            return;
        foreach (Tile tile in WordTiles)
        {
            Strided<T> gradients = Work.Pairs.Shape(Block.MatrixRows, tile.Vectors), tags = Work.Parents.Shape(_tags.Length, tile.Vectors);
            for (int vector = 0; vector < tile.Vectors; vector++)
                SumOverWidths(tile.Start + (vector * TLanes.Count), new(gradients.At(0, vector), _phrases.Length * gradients.RowStep, gradients.RowStep));
            _matrix.Contract(gradients, tags, tile.Vectors);
            ScatterTile(Work.Outside, tile, _tags, tags);
            if (!Work.ForRules)
                continue;
            GatherTile(Work.Inside, tile, _tags, tags);
            _matrix.AddGradient(gradients, tags, tile.Vectors);
        }
    }

    private int PhraseOffset => _wordFirst ? Sentences : 0;

    private int WordOffset(int width) => _wordFirst ? 0 : (width - 1) * Sentences;

    private TLanes Factor(Tile tile, int vector) => Work.Factor(_wordFirst ? 1 : tile.Width - 1, vector);

    private Strided<T> MatrixAt(int width, int position) =>
        new(_matrices.Origin + position + WordOffset(width), _phrases.Length * _matrices.RowStep, _matrices.RowStep);

    /// <summary>Sums parent gradient × phrase value over the spans that a vector of words begins or ends.</summary>
    [MethodImpl(Hot)]
    private void SumOverWidths(int wordPosition, Strided<T> gradient)
    {
        Strided<T> parents = Work.Left.Shape(Block.Parents.Length, Work.Batch.Length), phrases = Work.Right.Shape(_phrases.Length, Work.Batch.Length);
        int count = 0;
        for (int width = _minWidth; width <= Work.Batch.Length; width++, count++)
        {
            int position = wordPosition - WordOffset(width);
            if (position <= -TLanes.Count || position >= Work.Batch.Spans(width))
                break;
            Gather(Work.Outside[width], position, Block.Parents, *(TLanes*)(_factors.At(width, 0) + wordPosition), parents.At(0, count), parents.RowStep);
            Gather(Work.Inside[width - 1], position + PhraseOffset, _phrases, One, phrases.At(0, count), phrases.RowStep);
        }

        MatrixProduct<TLanes, T>.Lanewise(parents, phrases.Transposed, gradient, Block.Parents.Length, count, _phrases.Length);
    }
}
