namespace MLGrammar.Comino.Choice;

/// <summary>What became of the proof that no choice is cheaper.</summary>
internal enum Proof
{
    Found,
    OutOfWork,
    NoSolver,
}

/// <summary>The cheapest choices that were found, all at one cost.</summary>
internal sealed record Solutions(IReadOnlyList<bool[]> Choices, Proof Proof);
