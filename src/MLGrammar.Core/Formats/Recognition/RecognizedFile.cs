using MLGrammar.Text;

namespace MLGrammar.Formats.Recognition;

/// <summary>An open file and its format. This is the one place that decides what a file holds.</summary>
/// <remarks>
/// The user's word comes first, then content that is beyond doubt, then the name. Whatever else the content suggests
/// becomes a warning, or a hint in the reader's error. A pipe is never read ahead: it goes by the user's word and its
/// name, and if that makes it text, its first lines are examined as they pass.
/// </remarks>
internal sealed class RecognizedFile : IDisposable
{
    /// <summary>How many lines of a pipe are examined. Each time, all of them so far are.</summary>
    private const int WatchedLines = 40;

    /// <summary>A longer line is not examined, to bound the cost.</summary>
    private const int MaxWatchedLength = 10_000;

    private readonly OpenedSource _opened;
    private readonly FormatRequest _request;
    private readonly string[] _lines;
    private readonly string? _foreignFormat;

    public RecognizedFile(LineSource source, FormatRequest request)
    {
        _opened = new OpenedSource(source);
        _request = request;
        try
        {
            _lines = Source.IsLive ? [] : [.. _opened.PeekLines()];
        }
        catch
        {
            _opened.Dispose();
            throw;
        }

        Guess = ContentSigns.Examine(_lines, _opened.SawEnd);
        Format = Decide();
        if (request.Named is null && !request.IsLiteral && Guess is not { IsSure: true, IsAnnotated: true })
            _foreignFormat = ContentSigns.ForeignFormat(source.Name, _lines);
    }

    /// <summary>The text, which can be read once.</summary>
    public LineSource Source => _opened.Source;

    public SentenceFormat Format { get; }

    public FormatGuess? Guess { get; }

    private SentenceFormat? FormatOfName => FileNames.FormatOf(Source.Name);

    /// <summary>Passes on what a reader of <see cref="Format"/> gives, and voices any doubt about the format.</summary>
    public IEnumerable<T> Read<T>(IEnumerable<T> items)
    {
        if (_foreignFormat is not null)
        {
            throw Source.Error(
                null,
                $"this is {_foreignFormat}, which is not read; convert it to Penn brackets, CoNLL or plain text, "
                + "or take its lines as sentences with --format text");
        }

        using IEnumerator<T> reader = items.GetEnumerator();
        bool hasItem = MoveNext(reader);

        // Not before, since a file that is refused gets one line, the error.
        WarnOfDoubt(Guess);
        for (; hasItem; hasItem = MoveNext(reader))
            yield return reader.Current;
    }

    /// <summary>Reads plain text.</summary>
    public IEnumerable<string> ReadLines()
    {
        List<string> seen = [];
        FormatGuess? guess = null;
        bool isWatching = Source.IsLive;
        foreach (string line in (Source with { ReplacesLongLines = true }).ReadLines())
        {
            if (isWatching && line.Length <= MaxWatchedLength)
            {
                seen.Add(line);
                guess = ContentSigns.Examine([.. seen], isWhole: false);
            }

            if (isWatching && (guess is { IsSure: true } || seen.Count == WatchedLines))
            {
                WarnOfDoubt(guess);
                isWatching = false;
            }

            yield return line;
        }

        if (isWatching)
            WarnOfDoubt(guess);
    }

    public void Dispose() => _opened.Dispose();

    private SentenceFormat Decide()
    {
        SentenceFormat format = _request.Named ?? Infer();
        bool hasTrees = new FormatGuess(format, IsSure: true).IsAnnotated || format == SentenceFormat.Brackets;
        if (_request.Default != SentenceFormat.Text && !hasTrees)
            return _request.Default;

        // Many files named .json have a value on each line, where an array is one sentence.
        string[] top = [.. _lines.Where(line => !string.IsNullOrWhiteSpace(line)).Take(2)];
        bool hasValueOnEachLine = top.Length == 2 && top.All(ContentSigns.IsJsonValue);
        return format == SentenceFormat.Json && hasValueOnEachLine ? SentenceFormat.JsonLines : format;
    }

    private SentenceFormat Infer()
    {
        SentenceFormat? byName = FormatOfName;
        if (_request.Column.Name is not null)
            return byName ?? InferWithColumn();

        if (byName == SentenceFormat.Json && _request.IsLiteral && Guess is not { IsSure: true })
            return SentenceFormat.Text;

        bool hasHeader = byName == SentenceFormat.Table && TableHeader.FindByName(_lines, _request.Column) is not null;
        if (byName is { } named && (hasHeader || Guess is not { IsSure: true } || Guess.Fits(named)))
            return named;
        if (Guess is null || (_request.IsLiteral && byName is null))
            return _request.Default;

        bool needsAnnotation = _request.Default != SentenceFormat.Text || _request.IsInFolder;
        return Guess.IsSure || (needsAnnotation && Guess.IsAnnotated) ? Guess.Format : _request.Default;
    }

    /// <summary>Only tables and JSON have columns. A member's name stands in quotes, before a colon.</summary>
    private SentenceFormat InferWithColumn()
    {
        string start = string.Concat(_lines).TrimStart();
        bool hasMember = start.Contains($"\"{_request.Column.Name}\":", StringComparison.OrdinalIgnoreCase);
        return hasMember && start is ['[' or '{', ..] ? SentenceFormat.Json : SentenceFormat.Table;
    }

    private void WarnOfDoubt(FormatGuess? guess)
    {
        if (guess is null || (Format == SentenceFormat.Table && !guess.Fits(Format)))
            return;

        string read = new FormatGuess(Format, IsSure: true).Description;
        if (guess.Fits(Format))
        {
            bool isByContent = _request.Named is null && _request.Column.Name is null && FormatOfName is null;
            if (isByContent && _request.Default == SentenceFormat.Text && !_request.IsInFolder)
                Source.Warn(null, $"read as {read}; --format text would take each line as it stands");
        }
        else if (guess.IsSure || (Format == SentenceFormat.Text && _request.Named is null && !_request.IsLiteral))
        {
            Source.Warn(null, $"read as {read}, but it looks like {guess.Description}; if it is, use {guess.Flag}");
        }
    }

    private bool MoveNext<T>(IEnumerator<T> reader)
    {
        try
        {
            return reader.MoveNext();
        }
        catch (InputFormatException error) when (Hint() is { } hint)
        {
            throw new InputFormatException(error.Name, error.Line, $"{error.Cause}; {hint}", error);
        }
    }

    /// <summary>What to add to a reader's error, if it may come from reading the wrong format.</summary>
    private string? Hint()
    {
        if (Guess is { IsSure: true } && !Guess.Fits(Format) && Format != SentenceFormat.Text)
            return $"the file looks like {Guess.Description}, for which there is {Guess.Flag}";

        bool isJson = Format is SentenceFormat.Json or SentenceFormat.JsonLines;
        return isJson && _request.Named is null ? "--format text would take each line as it stands" : null;
    }
}
