namespace MLGrammar;

/// <summary>How the leaves of a treebank hold a lemma beside each word.</summary>
public enum LemmaStyle
{
    /// <summary>They hold none.</summary>
    None,

    /// <summary>After a space, as in <c>(N casas casa)</c>.</summary>
    Space,

    /// <summary>After a hyphen, as in <c>(N menn-maður)</c>.</summary>
    Hyphen,
}
