using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Learners.Hankel;

/// <summary>A weighted context-free grammar in the algebraic form of Bailly et al. (2013), section 2.2.</summary>
/// <param name="Start">α*: the weight of each state at the root.</param>
/// <param name="Insides">β of each inside of a basis, as columns. The words come first.</param>
/// <param name="Rules">A: for each state of the parent, a matrix over those of the left and the right child.</param>
internal sealed record Wcfg(Vector<double> Start, Matrix<double> Insides, Matrix<double>[] Rules)
{
    /// <summary>
    /// Gives all the states to one symbol, since only sums over all of them mean anything: any change of basis
    /// computes the same function.
    /// </summary>
    public Grammar ToGrammar(IReadOnlyList<string> words)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol node = builder.AddSymbol("X", Start.Count);

        builder.AddRule(start, [node], Start.ToArray());
        builder.AddRule(node, [node, node], [.. Rules.SelectMany(children => children.ToRowMajorArray())]);
        foreach (var (index, word) in words.Index())
            builder.AddRule(node, [word], Insides.Column(index).ToArray());

        return builder.Build(start);
    }
}
