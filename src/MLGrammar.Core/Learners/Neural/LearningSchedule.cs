namespace MLGrammar.Learners.Neural;

/// <summary>A number of steps, over which the learning rate holds and then falls in a straight line to zero.</summary>
/// <param name="Steps">The number of minibatches to train on.</param>
/// <param name="MaxLearningRate">The rate at the start.</param>
/// <param name="DecayShare">The share of the steps, at the end, over which it falls.</param>
internal sealed record LearningSchedule(int Steps, double MaxLearningRate, double DecayShare)
{
    /// <summary>The rate when a share of the steps is made.</summary>
    public double LearningRate(double progress) => MaxLearningRate * Math.Min(1, (1 - progress) / DecayShare);
}
