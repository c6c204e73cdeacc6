namespace MLGrammar.Formats;

/// <summary>An item as it was written. <c>IsWord</c> is null where only the rest of the grammar can tell.</summary>
internal readonly record struct WrittenItem(string Text, bool? IsWord);

/// <summary>A rule as it was written, before its names are resolved.</summary>
internal sealed record WrittenRule(string Head, WrittenItem[] Body, double? Weight, int Line);
