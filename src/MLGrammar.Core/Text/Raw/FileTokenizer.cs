namespace MLGrammar.Text.Raw;

/// <summary>Splits the rows of one file in order, and judges a doubtful row by those before it.</summary>
/// <remarks>
/// A heading such as "Naqsh-e Jahan Square" has no sign of being raw or tokenised. Alone it is taken as raw. In a file
/// that has shown itself to be tokenised, it keeps its tokens.
/// </remarks>
internal sealed class FileTokenizer(TreebankTokenizer treebank)
{
    /// <summary>So many tokenised rows are needed, and as many more for each raw one.</summary>
    private const int MinTokenizedRows = 10;

    private long _tokenizedRows;
    private long _rawRows;

    public Token[] Split(string text)
    {
        Readings readings = treebank.Read(text);
        bool isFileTokenized = _tokenizedRows >= MinTokenizedRows * (_rawRows + 1);
        if (readings.IsTokenized)
        {
            _tokenizedRows++;
            return readings.Spaced;
        }

        if (readings.SignsOfRawText <= readings.SignsOfTokens + TextSigns.Weak)
            return isFileTokenized ? readings.Spaced : readings.Cut;

        _rawRows++;
        return readings.Cut;
    }
}
