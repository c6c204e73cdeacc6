[assembly: MLGrammar.Comino.CominoCandidate]

namespace MLGrammar.Comino;

/// <summary>Has the automatic trainer try COMINO on small samples.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
internal sealed class CominoCandidateAttribute : AutoCandidateAttribute
{
    // COMINO is meant for little languages. On a larger sample the time is better spent on the other learners.
    private const int MaxWords = 300;
    private const int MaxExamples = 5_000;

    /// <summary>
    /// A grammar that is still incomplete with this much data takes minutes, and is not of a little language.
    /// </summary>
    private const int MaxGrownCuts = 500_000;

    public override AutoCandidate Candidate =>
        AutoCandidate.Of<CominoOptions>("comino", CominoLearner.Train, new() { MaxGrownCuts = MaxGrownCuts }, IsSmall);

    private static bool IsSmall(Corpus corpus) =>
        corpus.Words.Count <= MaxWords && corpus.Examples.Count <= MaxExamples;
}
