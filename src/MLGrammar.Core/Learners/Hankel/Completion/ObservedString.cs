namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>A string whose probability is known.</summary>
/// <param name="Example">The string.</param>
/// <param name="Layout">The layout of its entries.</param>
/// <param name="FirstEntry">Where they begin among the stored entries.</param>
/// <param name="Scales">The factor on each of the layout's tables.</param>
internal sealed record ObservedString(Example Example, StringLayout Layout, int FirstEntry, double[] Scales);
