[assembly: MLGrammar.Comino.CominoCandidate]

namespace MLGrammar.Comino;

/// <summary>Has the automatic trainer try COMINO on small samples.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
internal sealed class CominoCandidateAttribute : AutoCandidateAttribute
{
    public override AutoCandidate Candidate => AutoCandidate.Of<CominoOptions>("comino", CominoLearner.Train, new(), corpus => corpus.Words.Count <= 300 && corpus.Examples.Count <= 5_000);
}
