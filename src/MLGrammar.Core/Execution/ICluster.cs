namespace MLGrammar;

/// <summary>
/// Processes that train one model together. Each has the same data and options and runs the same steps, but computes
/// only its share of each sum over sentences. Every one makes the same calls in the same order, from one thread at a
/// time.
/// </summary>
public interface ICluster
{
    /// <summary>Gets this process's number, from zero.</summary>
    int Rank { get; }

    /// <summary>Gets the number of processes.</summary>
    int Size { get; }

    /// <summary>Replaces each value by its sum over all the processes, which all get the same bits.</summary>
    void Sum(Span<double> values);

    /// <inheritdoc cref="Sum(Span{double})"/>
    void Sum(Span<float> values);
}
