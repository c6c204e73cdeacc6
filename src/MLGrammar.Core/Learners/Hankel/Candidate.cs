namespace MLGrammar.Learners.Hankel;

/// <summary>The best grammar that Lemma 1 reads from one completed Hankel matrix.</summary>
internal sealed record Candidate(Basis Basis, HankelBlocks Blocks, RankTrial Trial)
{
    public Grammar ToGrammar() => Blocks.ToGrammar(Trial.States);

    /// <summary>Whether this is better than an earlier candidate, or there is none.</summary>
    public bool Beats(Candidate? earlier) => earlier is null || Trial.Beats(earlier.Trial);
}
