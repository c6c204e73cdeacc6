namespace MLGrammar.Learners.Neural;

/// <summary>What one step's charts say about the spans that a <see cref="SpanPrior"/> watches.</summary>
internal sealed class SpanTally
{
    /// <summary>The two sums, side by side so that processes can add them up.</summary>
    public float[] Sums { get; } = new float[2];

    /// <summary>How many of the spans are expected to be phrases.</summary>
    public ref float ExpectedPhrases => ref Sums[0];

    /// <summary>How many spans there were.</summary>
    public ref float Spans => ref Sums[1];
}
