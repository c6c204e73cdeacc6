namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>The entries of H that belong to one span of one string, stored row by row.</summary>
/// <remarks>
/// There is a row for the span's context and then one for each sister that it may have. There is a column for its
/// words and then one for each split. So the corner is the span's marginal, and the rest of the first row are the
/// marginals of its splits. By (25), the rest of the first column are those of its possible parents' splits. The
/// other entries, the inner ones, are composed on both sides.
/// </remarks>
/// <param name="Start">Where the span starts.</param>
/// <param name="End">Where it ends.</param>
/// <param name="FirstEntry">Where the table starts among the string's entries.</param>
/// <param name="Parents">The variables of the parents' splits.</param>
/// <param name="Splits">The variables of its own.</param>
internal sealed record SpanTable(int Start, int End, int FirstEntry, int[] Parents, int[] Splits);
