namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>A place in a grammar: an item of a rule, by their indices.</summary>
internal readonly record struct Slot(int Rule, int Position);

/// <summary>One item of a derivation.</summary>
/// <param name="Slot">Where it stands.</param>
/// <param name="Rule">The rule that rewrites it, or −1 if it is a word.</param>
/// <param name="Start">The index of its first token.</param>
internal readonly record struct Use(Slot Slot, int Rule, int Start);
