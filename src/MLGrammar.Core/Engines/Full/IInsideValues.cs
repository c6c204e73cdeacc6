namespace MLGrammar.Engines.Full;

/// <summary>The inside values of a chart that has been filled, whatever its vector width.</summary>
internal interface IInsideValues<T>
    where T : unmanaged
{
    /// <summary>The stored values.</summary>
    Cells<T> Values { get; }

    /// <summary>Whether any value was dropped as too small.</summary>
    bool DroppedAny { get; }

    /// <summary>A cell's true values are its stored ones times two to this power.</summary>
    int Exponent(int width, int position);
}
