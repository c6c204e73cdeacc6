namespace MLGrammar.Evaluation;

/// <summary>What became of a sentence. The values are the numbers that EVALB prints.</summary>
internal enum EvalbStatus
{
    Valid = 0,

    /// <summary>The two trees have different words after the deletions.</summary>
    Error = 1,

    /// <summary>There is no parse.</summary>
    Skipped = 2,
}

/// <summary>One row of EVALB's table. The counts are zero unless the sentence is valid.</summary>
/// <param name="Length">The gold sentence's length, as it is compared with the cutoff.</param>
/// <param name="Status">Whether it was scored.</param>
internal readonly record struct EvalbSentence(int Length, EvalbStatus Status)
{
    public BracketScore Brackets { get; init; }

    /// <summary>The number of proposed brackets that cross a gold one.</summary>
    public int Crossing { get; init; }

    public int Words { get; init; }

    public int RightTags { get; init; }
}
