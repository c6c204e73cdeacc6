namespace MLGrammar.Comino.Rules;

/// <summary>One way in which a rule derives a substring or a sentence: an edge of the sample's parse forest.</summary>
/// <remarks>
/// The whole and its parts are nodes of the forest. Node zero stands for a missing part, the substrings follow it,
/// and the sentences follow them. So a whole has a higher number than its parts.
/// </remarks>
internal readonly record struct RuleUse(int Rule, int Whole, int Left = RuleUse.NoPart, int Right = RuleUse.NoPart)
{
    public const int NoPart = 0;

    public static int NodeOfSubstring(int substring) => substring + 1;

    public static int NodeOfSentence(int sentence, int substringCount) => substringCount + 1 + sentence;
}
