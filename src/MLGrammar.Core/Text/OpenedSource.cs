using System.Text;

namespace MLGrammar.Text;

/// <summary>A source opened once, so that its start can be examined before it is read, even if it is a pipe.</summary>
internal sealed class OpenedSource : IDisposable
{
    /// <summary>Enough for a licence at the top and a few indented trees below it.</summary>
    private const int SampleLines = 400;

    private const int SampleCharacters = 1 << 16;

    private readonly Stream _bytes;
    private readonly Lookahead<LinePiece> _pieces;

    public OpenedSource(LineSource source)
    {
        _bytes = source.Open();
        _pieces = new Lookahead<LinePiece>(source.ReadPieces(_bytes));
        Source = source with { Opened = _pieces.ReadAll(), IsLive = !_bytes.CanSeek };
    }

    /// <summary>The whole text, which can be read once.</summary>
    public LineSource Source { get; }

    /// <summary>Whether <see cref="PeekLines"/> gave all the lines that there are.</summary>
    public bool SawEnd => _pieces.SawEnd;

    /// <summary>The first lines, unchecked. One that is too long for the sample is cut, and is the last.</summary>
    public IEnumerable<string> PeekLines()
    {
        var line = new StringBuilder();
        int characters = 0;
        foreach (LinePiece piece in _pieces.Peek())
        {
            line.Append(piece.Text);
            characters += piece.Text.Length;
            if (!piece.EndsLine && line.Length <= SampleCharacters)
                continue;

            yield return line.ToString().TrimStart(LineSource.ByteOrderMark);
            if (piece.Line >= SampleLines || characters > SampleCharacters)
                yield break;

            line.Clear();
        }
    }

    public void Dispose()
    {
        _pieces.Dispose();
        _bytes.Dispose();
    }
}
