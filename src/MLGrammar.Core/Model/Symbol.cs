using System.Collections.Immutable;

namespace MLGrammar;

/// <summary>A nonterminal of one grammar. Immutable.</summary>
public sealed class Symbol
{
    internal Symbol(int index, string name, int firstState, int states, ImmutableArray<string> labels)
    {
        Index = index;
        Name = name;
        FirstState = firstState;
        States = states;
        Labels = labels;
    }

    /// <summary>Gets the position in <see cref="Grammar.Symbols"/>.</summary>
    public int Index { get; }

    /// <summary>Gets the name, which is unique in the grammar.</summary>
    public string Name { get; }

    /// <summary>Gets the number of latent states: one in a plain grammar.</summary>
    public int States { get; }

    /// <summary>
    /// Gets the chain of nodes that stands for the symbol in a parse, outermost first: usually just its name, and none
    /// for a helper.
    /// </summary>
    public ImmutableArray<string> Labels { get; }

    /// <summary>Where this symbol's states begin in the numbering of all the grammar's states.</summary>
    internal int FirstState { get; }

    /// <inheritdoc/>
    public override string ToString() => Name;
}
