namespace MLGrammar.Engines.Automata;

/// <summary>What a <see cref="Frontier"/> computes.</summary>
internal enum FrontierMode
{
    /// <summary>The sum over paths, in constant memory.</summary>
    Sum,

    /// <summary>The path of the greatest absolute weight.</summary>
    BestPath,

    /// <summary>The sum, with every node and edge kept for a backward pass.</summary>
    Lattice,
}
