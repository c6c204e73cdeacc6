namespace MLGrammar.Comino.Classes;

/// <summary>The settings in which the runs of Algorithm 1 on one sample differ.</summary>
/// <param name="MinFrequency">The paper's n: how often a class must occur to be compared.</param>
/// <param name="ContextWidth">The paper's k: the words on each side that make a context.</param>
internal sealed record MergeSettings(long MinFrequency, int ContextWidth);
