namespace MLGrammar.Text.Raw;

/// <summary>A text split both ways, with the weight of the <see cref="TextSigns"/> for each.</summary>
/// <param name="Spaced">Its tokens if it is tokenised.</param>
/// <param name="Cut">Its tokens if it is raw.</param>
/// <param name="SignsOfTokens">The weight for the first.</param>
/// <param name="SignsOfRawText">The weight for the second.</param>
internal readonly record struct Readings(Token[] Spaced, Token[] Cut, int SignsOfTokens, int SignsOfRawText)
{
    public bool IsTokenized => SignsOfTokens > 0 && SignsOfTokens >= SignsOfRawText;
}
