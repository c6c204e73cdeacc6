using MLGrammar.Comino.Formats.Rewriting;

namespace MLGrammar.Comino.Formats.Searching;

/// <summary>What varies between the descents of a search, so that they do not all end in the same place.</summary>
/// <param name="Brackets">The groups that no phrase may cross.</param>
/// <param name="Concentration">The α of <see cref="CodeLength"/>. The higher it is, the bolder the moves.</param>
internal sealed record SearchStyle(Brackets Brackets, double Concentration);
