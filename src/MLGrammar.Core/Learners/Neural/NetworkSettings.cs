namespace MLGrammar.Learners.Neural;

/// <summary>The size of a <see cref="Network"/>, and how it is held back from overfitting.</summary>
/// <param name="Nonterminals">The number of symbols over phrases.</param>
/// <param name="Preterminals">The number of symbols over words.</param>
/// <param name="Dropout">The share of the entries of the words' embeddings that a step of training drops.</param>
/// <param name="LearningRateScale">What the learning rate of the layers and the words is multiplied by.</param>
internal sealed record NetworkSettings(
    int Nonterminals, int Preterminals, double Dropout = 0, float LearningRateScale = 1);
