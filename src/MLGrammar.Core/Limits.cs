namespace MLGrammar;

/// <summary>The sizes past which input is refused.</summary>
public static class Limits
{
    /// <summary>Gets the longest sentence that is parsed or trained on unless an option says otherwise.</summary>
    public static int DefaultSentenceLength => 500;

    /// <summary>Gets the highest value that a sentence length option may take where time is cubic.</summary>
    public static int SentenceLength => 5_000;

    /// <summary>
    /// Gets the longest sentence for automata and n-gram models, whose time is linear. It is their default too.
    /// </summary>
    public static int SequenceLength => 1_000_000;

    /// <summary>Gets the most characters in a line of a file, a row of a table or an item of a JSON array.</summary>
    public static int LineLength => 4_000_000;

    /// <summary>Gets the bytes to which gzip data may expand, however well it is compressed.</summary>
    public static long GzipBytes => 4L << 30;

    /// <summary>Gets how many times its own size gzip data may expand to, past <see cref="GzipBytes"/>.</summary>
    public static int GzipRatio => 100;

    /// <summary>Gets the deepest nesting of a tree that is read from text.</summary>
    public static int TreeDepth => 10_000;

    /// <summary>Gets the most weights in one grammar.</summary>
    public static int Weights => 50_000_000;

    /// <summary>Gets the most states in one grammar, over all its symbols.</summary>
    public static int States => 1_000_000;

    /// <summary>Gets the most states that unary rules may join in one cycle.</summary>
    public static int UnaryCycleStates => 1_000;

    /// <summary>Gets the most entries, spans times states, in one sentence's chart.</summary>
    public static int ChartEntries => 100_000_000;

    /// <summary>Gets the most rule uses that may survive pruning in one sentence.</summary>
    public static int ForestEdges => 4_000_000;

    /// <summary>Gets the most entries of the observed strings in the unsupervised Hankel learner's matrix.</summary>
    public static int HankelEntries => 10_000_000;

    /// <summary>Gets the most words in one sampled sentence.</summary>
    public static int SampleLength => 100_000;

    /// <summary>Returns the value of a sentence length option, after checking its range.</summary>
    internal static int CheckSentenceLength(int maximumLength, bool isLinear = false)
    {
        int limit = isLinear ? SequenceLength : SentenceLength;
        if (maximumLength < 1 || maximumLength > limit)
        {
            throw new ArgumentException(
                $"The maximum sentence length must be from 1 to {limit}, but is {maximumLength}.");
        }

        return maximumLength;
    }
}
