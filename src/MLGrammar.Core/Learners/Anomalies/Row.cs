namespace MLGrammar.Learners.Anomalies;

/// <summary>A distinct row of normal data as indices of words, and how often it was seen.</summary>
internal readonly record struct Row(int[] Events, double Count)
{
    /// <summary>Stands before a row's first event and after its last.</summary>
    public const int Boundary = -2;

    /// <summary>Stands for a token that is no word.</summary>
    public const int Unknown = -1;

    /// <summary>The event at a position, or <see cref="Boundary"/> outside the row.</summary>
    public static int At(int[] events, int position) =>
        position >= 0 && position < events.Length ? events[position] : Boundary;
}
