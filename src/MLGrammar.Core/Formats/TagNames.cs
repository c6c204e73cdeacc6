using System.Collections.Frozen;
using System.Text.RegularExpressions;

namespace MLGrammar.Formats;

/// <summary>Tells tags from other tokens. It serves only to recognise files, in which any tag is then read.</summary>
internal static partial class TagNames
{
    /// <summary>The other half may be tags of a set's own.</summary>
    private const double MinKnownShare = 0.5;

    /// <summary>Nouns and pronouns. Text has some, while names such as log_in and go_to have none.</summary>
    private static readonly FrozenSet<string> Nominal = ToSet(
        "N NN NNS NNP NNPS NP NPS NE NC NR NOUN PROPN NPROP NN1 NN2 NP0 PRON PRP PPS PPSS PPER PNP PN PRO");

    /// <summary>The commonest other tags of the Penn, Brown, universal, CLAWS, Stuttgart and Chinese sets.</summary>
    private static readonly FrozenSet<string> Others = ToSet(
        "CC CD DT EX IN JJ JJR JJS MD POS PRP$ RB RBR RP SYM TO UH VB VBD VBG VBN VBP VBZ WDT WP WRB "
        + "AT AP BE BEZ BER BEDZ BEN CS HV HVD HVZ PP$ PPO QL ADJ ADP ADV AUX CCONJ CONJ DET INTJ NUM PART PRT PUNCT "
        + "SCONJ VERB AT0 AJ0 AV0 PUN VVD VVZ ART ADJA ADJD APPR KON VVFIN VAFIN VV VA AD PU DEG V D P PREP PUNC");

    [GeneratedRegex(@"^(O|[BIESLU]-\S+)\z")]
    private static partial Regex ChunkTag { get; }

    public static bool AreWellKnown(IReadOnlyCollection<string> tags)
    {
        string[] known = [.. tags.Select(Stem).Where(IsKnown)];
        return known.Length >= MinKnownShare * tags.Count
            && known.Any(Nominal.Contains)
            && known.Distinct(StringComparer.OrdinalIgnoreCase).Skip(1).Any();
    }

    /// <summary>Whether these mark chunks or names, as B-NP, I-NP and O do.</summary>
    public static bool AreChunkTags(IReadOnlyCollection<string> tags) =>
        tags.All(IsChunkTag) && tags.Any(tag => tag != "O");

    public static bool IsChunkTag(string tag) => ChunkTag.IsMatch(tag);

    private static bool IsKnown(string tag) =>
        Nominal.Contains(tag) || Others.Contains(tag) || tag is "." or "," or ":" or "``" or "''";

    /// <summary>A tag without what refines it: nn for nn-tl.</summary>
    private static string Stem(string tag)
    {
        int end = tag.AsSpan().IndexOfAny("-+|");
        return end > 0 ? tag[..end] : tag;
    }

    private static FrozenSet<string> ToSet(string tags) =>
        tags.Split(' ').ToFrozenSet(StringComparer.OrdinalIgnoreCase);
}
