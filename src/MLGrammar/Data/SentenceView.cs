using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Data;

/// <summary>Streams rows as the columns Text and Tokens, followed by any number of texts.</summary>
/// <remarks>
/// ML.NET's own view of an enumerable never disposes its enumerator, so a file that was read in part stays open. It
/// also needs dynamic code, which a file-based app does not have.
/// </remarks>
internal sealed class SentenceView : IDataView
{
    /// <summary>The annotation of Tokens that says how they were split, if not at white space.</summary>
    private const string TokenizationName = "GrammarTokenization";

    private const int TextIndex = 0;
    private const int FirstOtherIndex = 2;

    private readonly IEnumerable<Row> _rows;

    public SentenceView(
        IEnumerable<Row> rows,
        IEnumerable<string> otherNames,
        Tokenization tokenization = Tokenization.WhiteSpace)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        if (tokenization is not (Tokenization.WhiteSpace or Tokenization.Auto))
            annotations.AddPrimitiveValue(TokenizationName, TextDataViewType.Instance, $"{tokenization}".AsMemory());

        var schema = new DataViewSchema.Builder();
        var vectorOfText = new VectorDataViewType(TextDataViewType.Instance);
        schema.AddColumn(TokenSource.TextName, TextDataViewType.Instance);
        schema.AddColumn(nameof(GrammarColumns.Tokens), vectorOfText, annotations.ToAnnotations());
        foreach (string name in otherNames)
            schema.AddColumn(name, TextDataViewType.Instance);

        Schema = schema.ToSchema();
        _rows = rows;
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    /// <summary>How a loader split a column of tokens, so that a model can split raw text alike.</summary>
    public static Tokenization TokenizationOf(DataViewSchema.Column tokens)
    {
        if (tokens.Annotations.Schema.GetColumnOrNull(TokenizationName) is null)
            return Tokenization.Auto;

        ReadOnlyMemory<char> name = default;
        tokens.Annotations.GetValue(TokenizationName, ref name);
        return Enum.Parse<Tokenization>(name.Span);
    }

    public long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(Schema, _rows.GetEnumerator(), [.. columnsNeeded?.Select(column => column.Index) ?? []]);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null)
    {
        return [GetRowCursor(columnsNeeded, rand)];
    }

    /// <summary>A sentence, and a text for each further column.</summary>
    internal sealed record Row(string Text, string[] Tokens, params string[] Others);

    private sealed class Cursor(DataViewSchema schema, IEnumerator<Row> rows, HashSet<int> active) : DataViewRowCursor
    {
        private long _position = -1;
        private bool _hasEnded;

        public override DataViewSchema Schema => schema;

        public override long Position => _position;

        public override long Batch => 0;

        private Row Current =>
            _position >= 0 ? rows.Current : throw new InvalidOperationException("The cursor is not on a row.");

        public override bool IsColumnActive(DataViewSchema.Column column) => active.Contains(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref DataViewRowId id) => id = new DataViewRowId((ulong)_position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            Delegate getter = column.Index switch
            {
                TextIndex => TextGetters.Scalar(() => Current.Text),
                < FirstOtherIndex => TextGetters.Vector(() => Current.Tokens),
                _ => TextGetters.Scalar(() => Current.Others[column.Index - FirstOtherIndex]),
            };
            return TextGetters.As<TValue>(getter, column);
        }

        public override bool MoveNext()
        {
            _hasEnded = _hasEnded || !rows.MoveNext();
            _position = _hasEnded ? -1 : _position + 1;
            return !_hasEnded;
        }

        protected override void Dispose(bool disposing)
        {
            _hasEnded = true;
            _position = -1;
            if (disposing)
                rows.Dispose();
            base.Dispose(disposing);
        }
    }
}
