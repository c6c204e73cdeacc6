using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>Keeps the values of a chart within the range of their type.</summary>
/// <remarks>
/// A cell's values take three forms. <em>True</em> values are the sums themselves. <em>Raw</em> values are what the
/// kernels add up, on a scale that all the span's splits share. <em>Stored</em> values are the raw ones rescaled once
/// the cell is complete, and are what wider spans read. In this base class the three are the same, which suits
/// unbounded types; <see cref="PowerOfTwoScaling{TLanes, T}"/> serves floats and doubles.
/// </remarks>
internal unsafe class Scaling<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    /// <summary>How many bits below its peak a value may lie before it is dropped; zero if none is.</summary>
    public virtual int RangeBits => 0;

    /// <summary>Whether the inside pass dropped any value as too small.</summary>
    public virtual bool DroppedAny => false;

    /// <summary>Starts an inside pass whose binary weights were divided by two to the given power.</summary>
    public virtual void Begin(SentenceBatch batch, int ruleExponent)
    {
    }

    /// <summary>Records that a word's true values are its raw ones times two to this power.</summary>
    public virtual void SetLeafExponent(int position, int exponent)
    {
    }

    /// <summary>A cell's true values are its stored ones times two to this power.</summary>
    public virtual int Exponent(int width, int position) => 0;

    /// <summary>
    /// Writes, for each split and vector, the factor that brings the product of the two children's stored values to
    /// the scale of the parent's raw ones.
    /// </summary>
    public virtual void Align(Tile tile, TLanes* factors)
    {
        int splits = tile.Width - 1;
        new Span<TLanes>(factors, splits * Tile.MaxVectors).Fill(TLanes.Broadcast(TLanes.FromWeight(1)));
    }

    /// <summary>Adds weight × source to target in a tile's raw values, for a unary step.</summary>
    public virtual void AddScaled(TLanes* target, TLanes* source, int vectors, T weight)
    {
        for (int vector = 0; vector < vectors; vector++)
            target[vector] = TLanes.MultiplyAdd(TLanes.Broadcast(weight), source[vector], target[vector]);
    }

    /// <summary>Turns the raw values of the tile that was last aligned into stored ones.</summary>
    public virtual void Normalize(Tile tile, Strided<T> values, int rows)
    {
    }

    /// <summary>What to multiply a vector's stored values by to get its raw ones back.</summary>
    public virtual TLanes Growth(Tile tile, int vector) => TLanes.Broadcast(TLanes.FromWeight(1));

    /// <summary>Turns gradients with respect to stored values into gradients with respect to raw ones.</summary>
    public virtual void Denormalize(Tile tile, Strided<T> gradients, int rows)
    {
    }

    /// <summary>Marks the sentences in which a dropped value could have mattered, and stops their gradients.</summary>
    public virtual void Audit(Tile tile, Strided<T> gradients, int rows, Span<bool> suspects)
    {
    }
}
