using System.Text;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Cuts JSON into its items: those of one outer array, or else values that follow one another.</summary>
/// <remarks>
/// It follows only quotes and brackets, and leaves the rest to the parser. So an array of any size streams, even from
/// a single line, and an item past the limit is skipped like a long line.
/// </remarks>
internal sealed class JsonItems(LineSource source)
{
    private readonly StringBuilder _item = new();
    private bool _isInString;
    private bool _isEscaped;
    private bool _isTooLong;
    private int _depth;
    private int _firstLine;
    private Place _place;

    private enum Place
    {
        Start,
        AmongValues,
        InArray,
        AfterArray,
    }

    /// <summary>Reads each item's text, or <see cref="LineSource.LongLine"/>, with the line where it starts.</summary>
    public static IEnumerable<(string Text, int Line)> Read(LineSource source)
    {
        var items = new JsonItems(source);
        foreach (LinePiece piece in source.ReadPieces())
        {
            foreach (char character in piece.EndsLine ? piece.Text + "\n" : piece.Text)
            {
                if (items.Completes(character, piece.Line))
                    yield return (items.Take(piece), items._firstLine);
            }
        }

        if (items._place == Place.InArray || items._item.Length > 0)
            throw source.Error(items._firstLine, "the JSON ends too soon: a quote or bracket is never closed");
    }

    private string Take(LinePiece piece)
    {
        string text = _isTooLong
            ? source.ReplaceLongLine(_firstLine)
            : source.Check(piece with { Text = _item.ToString(), Line = _firstLine });
        _item.Clear();
        _isTooLong = false;
        return text;
    }

    /// <summary>Takes in a character, and tells whether an item is now whole.</summary>
    private bool Completes(char character, int line)
    {
        if (_isInString || _depth > 0)
        {
            Append(character);
            return !_isInString && _depth == 0;
        }

        bool endsArray = _place == Place.InArray && character == ']';
        if (endsArray)
            _place = Place.AfterArray;
        if (endsArray || character is ',' or LineSource.ByteOrderMark || char.IsWhiteSpace(character))
            return _item.Length > 0;
        if (_place == Place.AfterArray)
            throw source.Error(line, "more follows the JSON array; for a value on each line, use --format jsonl");

        if (_item.Length == 0)
            _firstLine = line;
        bool startsArray = _place == Place.Start && character == '[';
        if (_place == Place.Start)
            _place = startsArray ? Place.InArray : Place.AmongValues;
        if (!startsArray)
            Append(character);
        return false;
    }

    private void Append(char character)
    {
        if (_item.Length < Limits.LineLength)
            _item.Append(character);
        else
            _isTooLong = true;

        if (_isEscaped)
            _isEscaped = false;
        else if (character == '"')
            _isInString = !_isInString;
        else if (_isInString)
            _isEscaped = character == '\\';
        else if (character is '[' or '{')
            _depth++;
        else if (character is ']' or '}' && _depth > 0)
            _depth--;
    }
}
