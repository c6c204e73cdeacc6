using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Training;

/// <summary>The grammar of one hypothesis.</summary>
/// <param name="Draft">The rules.</param>
/// <param name="Hidden">The symbols that the treebank has no constituents for, if it was asked.</param>
/// <param name="Length">The description length of the sentences that the classes were learned from.</param>
/// <param name="Notes">How the nonterminals were chosen.</param>
internal sealed record Candidate(Draft Draft, IReadOnlySet<int> Hidden, double Length, IReadOnlyList<string> Notes)
{
    /// <summary>Why the grammar should not be trusted, if anything says so.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Takes other rules, with a note on why, unless they are the ones that it has.</summary>
    public Candidate Revise(Draft draft, string note) =>
        draft == Draft ? this : this with { Draft = draft, Notes = [.. Notes, note] };
}
