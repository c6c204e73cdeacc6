namespace MLGrammar;

/// <summary>How one tree is chosen among a sentence's parses.</summary>
public enum Decoding
{
    /// <summary><see cref="Viterbi"/> for a plain grammar; <see cref="MaxMarginal"/> where there are latent states or negative weights.</summary>
    Auto,

    /// <summary>The derivation of greatest absolute weight.</summary>
    Viterbi,

    /// <summary>
    /// The tree with the most labelled spans expected to be right (Goodman 1996), by absolute marginals.
    /// Each span is likely, but the grammar need not derive the whole.
    /// </summary>
    MaxMarginal,
}
