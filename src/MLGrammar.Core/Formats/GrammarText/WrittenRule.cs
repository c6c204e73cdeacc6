namespace MLGrammar.Formats.GrammarText;

/// <summary>What the spelling of an item says that it is.</summary>
internal enum ItemKind
{
    /// <summary>Only the rest of the grammar can tell.</summary>
    Unknown,
    Word,
    Symbol,
}

/// <summary>An item of a right side as it was written.</summary>
internal readonly record struct WrittenItem(string Text, ItemKind Kind);

/// <summary>A rule as it was written, before its names are resolved.</summary>
internal sealed record WrittenRule(string Head, WrittenItem[] Body, double? Weight, int Line);
