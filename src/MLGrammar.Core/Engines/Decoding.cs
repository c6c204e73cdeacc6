namespace MLGrammar;

/// <summary>How one tree is chosen among a sentence's parses.</summary>
public enum Decoding
{
    /// <summary>
    /// <see cref="Brackets"/> for a latent grammar learned from trees, <see cref="MaxMarginal"/> for any other with
    /// latent states or negative weights, and <see cref="Viterbi"/> for the rest.
    /// </summary>
    Auto,

    /// <summary>The derivation of greatest absolute weight.</summary>
    Viterbi,

    /// <summary>
    /// The tree with the most labelled spans expected to be right (Goodman 1996), by absolute marginals.
    /// Each span is likely, but the grammar need not derive the whole.
    /// </summary>
    MaxMarginal,

    /// <summary>
    /// The labelled brackets that are likely enough to raise the expected F1, and each word's likeliest tag.
    /// </summary>
    Brackets,
}
