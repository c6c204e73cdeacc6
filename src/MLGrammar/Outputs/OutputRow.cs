using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Data;
using MLGrammar.Persistence;

namespace MLGrammar.Outputs;

/// <summary>The getters of one cursor or prediction engine.</summary>
/// <remarks>
/// They share a parser, so a row's chart is filled once for all of them. ML.NET calls them in any order and does not
/// say when the row changes, so each begins with <see cref="ReadRow"/>.
/// </remarks>
internal sealed class OutputRow(TransformerState state, DataViewRow input, TokenSource source)
{
    /// <summary>Keeps the score finite for a sentence without a parse, so that it can serve as a feature.</summary>
    private const float MinScore = -100;

    private readonly TokenReader _reader = new(input, source, state.Columns.Tokenization, state.Grammar);
    private readonly Parser _parser = new(state.Grammar, state.MaximumLength, state.Exact);
    private readonly Symbol[] _featureSymbols = OutputColumns.FeatureSymbols(state.Grammar);
    private readonly double[] _symbolCounts = new double[state.Grammar.Symbols.Count];
    private long? _parsedPosition;
    private Tree? _tree;

    public static float ScoreOf(double logProbability, int length) =>
        (float)Math.Max(MinScore, logProbability / Math.Max(1, length));

    /// <summary>
    /// A getter for each active column and null for the others, in the order of <see cref="OutputColumns"/>.
    /// </summary>
    public Delegate?[] Getters(Func<int, bool> isActive)
    {
        Delegate[] getters =
        [
            new ValueGetter<double>(GetLogProbability),
            new ValueGetter<double>(GetProbability),
            new ValueGetter<float>(GetScore),
            new ValueGetter<ReadOnlyMemory<char>>(GetParse),
            new ValueGetter<ReadOnlyMemory<char>>(GetStatus),
            new ValueGetter<VBuffer<float>>(GetFeatures),
            new ValueGetter<VBuffer<ReadOnlyMemory<char>>>(GetTags),
            new ValueGetter<int>(GetUnknownWords),
        ];
        IEnumerable<Delegate> present = getters.Take(OutputColumns.Count(state.Columns));
        return [.. present.Select((getter, index) => isActive(index) ? getter : null)];
    }

    private void GetLogProbability(ref double value)
    {
        ReadRow();
        value = _parser.LogProbability;
    }

    private void GetProbability(ref double value)
    {
        ReadRow();
        value = _parser.Probability;
    }

    private void GetScore(ref float value)
    {
        ReadRow();
        value = ScoreOf(_parser.LogProbability, _reader.Tokens.Length);
    }

    private void GetParse(ref ReadOnlyMemory<char> value)
    {
        ReadRow();
        string text = BestTree()?.ToString() ?? "";
        value = text.AsMemory();
    }

    private void GetStatus(ref ReadOnlyMemory<char> value)
    {
        ReadRow();
        value = Enum.GetName(_parser.Status).AsMemory();
    }

    private void GetFeatures(ref VBuffer<float> value)
    {
        ReadRow();
        _parser.ExpectedSymbolCounts(_symbolCounts);

        VBufferEditor<float> editor = VBufferEditor.Create(ref value, _featureSymbols.Length);
        for (int slot = 0; slot < _featureSymbols.Length; slot++)
            editor.Values[slot] = (float)_symbolCounts[_featureSymbols[slot].Index];
        value = editor.Commit();
    }

    private void GetTags(ref VBuffer<ReadOnlyMemory<char>> value)
    {
        ReadRow();
        string[] tags = BestTree()?.Tags() ?? [];

        VBufferEditor<ReadOnlyMemory<char>> editor = VBufferEditor.Create(ref value, tags.Length);
        for (int index = 0; index < tags.Length; index++)
            editor.Values[index] = tags[index] == Tree.NoParseLabel ? default : tags[index].AsMemory();
        value = editor.Commit();
    }

    private void GetUnknownWords(ref int value)
    {
        ReadRow();
        value = _parser.UnknownWordCount;
    }

    /// <summary>Gives the parser the input's current row, unless it has it already.</summary>
    private void ReadRow()
    {
        if (_parsedPosition == input.Position)
            return;

        _parser.Read(_reader.Read());
        _parsedPosition = input.Position;
        _tree = null;
    }

    /// <summary>Null for an empty row, and a flat tree of the tokens for one without a parse.</summary>
    private Tree? BestTree()
    {
        if (_reader.Tokens.IsEmpty)
            return null;

        _tree ??= _parser.BestTree(state.Decoding) ?? NoParseTree();
        return _tree;
    }

    private Tree NoParseTree()
    {
        IEnumerable<Tree> leaves = _reader.CopyTokens().Select(token => new Tree(token));
        return new Tree(Tree.NoParseLabel, leaves);
    }
}
