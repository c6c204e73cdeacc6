using MLGrammar.Execution;

namespace MLGrammar.Learners.LatentNeural;

internal static class WordClusters
{
    public static Dictionary<string, int>[] Of(Corpus trees, LatentNeuralOptions options, Team team) => [];
}
