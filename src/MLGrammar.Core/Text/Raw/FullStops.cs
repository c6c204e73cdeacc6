using System.Text.RegularExpressions;

namespace MLGrammar.Text.Raw;

/// <summary>Tells the stop of an abbreviation from the one that ends a sentence.</summary>
internal sealed partial class FullStops(WordCounts words)
{
    /// <summary>An abbreviation that the treebank lacks is taken to be at most as long as "Assoc".</summary>
    private const int MaxNewLength = 5;

    /// <summary>A word that is seen this often without a stop is an ordinary word.</summary>
    private const int MinOrdinaryCount = 3;

    /// <summary>Such as "U.S" or "Ph.D".</summary>
    [GeneratedRegex(@"^\p{L}{1,2}(?:\.\p{L}{1,2})+$")]
    private static partial Regex Dotted { get; }

    /// <summary>An initial, or a word without vowels such as "Mrs" or "vs".</summary>
    [GeneratedRegex(@"^(?:\p{Lu}|[b-df-hj-np-tv-xzB-DF-HJ-NP-TV-XZ][b-df-hj-np-tv-xz]{0,3})$")]
    private static partial Regex Unpronounceable { get; }

    /// <summary>Such as "3" or "2.1".</summary>
    [GeneratedRegex(@"^\d{1,2}(?:\.\d{1,2})*$")]
    private static partial Regex ListNumber { get; }

    /// <summary>Whether the treebank has tokens such as "1.".</summary>
    private readonly bool _keepsListNumbers = words.Count("1.") + words.Count("2.") > 0;

    /// <summary>Whether a stop is part of the word before it.</summary>
    /// <param name="stem">The word without the stop.</param>
    /// <param name="isFirst">Whether it starts the text.</param>
    /// <param name="next">The next word, or the comma that follows at once; empty at the end of the text.</param>
    public bool IsAbbreviation(string stem, bool isFirst, string next)
    {
        if (ListNumber.IsMatch(stem))
            return _keepsListNumbers && (isFirst || (next.Length > 0 && char.IsLower(next[0])));
        if (Dotted.IsMatch(stem))
            return true;

        // Capitals tell "No." from "no.", unless the treebank has neither form with these.
        bool isKnown = words.Count(stem + ".") + words.Count(stem) > 0;
        long withStop = isKnown ? words.Count(stem + ".") : words.CountCaseless(stem + ".");
        long without = isKnown ? words.Count(stem) : words.CountCaseless(stem);
        if (withStop > without)
            return true;
        if (withStop > 0 && next.Length > 0 && char.IsDigit(next[0]))
            return true;
        if (next.Length == 0 || stem.Length > MaxNewLength || !stem.All(char.IsLetter))
            return false;
        if (next[0] is ',' or ';' or ':')
            return true;
        if (words.HasUnusualCapital(next) && (stem.Length > 1 || words.IsFrequent(next)))
            return false;
        if (char.IsDigit(next[0]) && char.IsUpper(stem[0]) && without < MinOrdinaryCount)
            return true;
        if (char.IsUpper(next[0]))
            return Unpronounceable.IsMatch(stem) ? stem != "I" || withStop > 0 : IsNewTitle(stem);

        return withStop > 0 || without < MinOrdinaryCount || stem.Length == 1;
    }

    /// <summary>Whether a sentence starts after an abbreviation, whose stop then does for both.</summary>
    public bool StartsSentence(string abbreviation, string next)
    {
        bool mayBeTitle = char.IsUpper(abbreviation[0]) && !Dotted.IsMatch(abbreviation[..^1]);
        bool leadsOn = abbreviation is "e.g." or "i.e." or "vs." or "v." or "cf.";
        return char.IsLetter(abbreviation[0])
            && !mayBeTitle
            && !leadsOn
            && words.HasUnusualCapital(next)
            && (words.IsFrequent(next) || !words.IsOpen);
    }

    /// <summary>A new word with a capital, as in "Gen. Lee". Only a large treebank can tell.</summary>
    private bool IsNewTitle(string stem) => words.IsOpen && char.IsUpper(stem[0]) && words.CountCaseless(stem) == 0;
}
