using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Data;

namespace MLGrammar.Transforms;

/// <summary>The getters of one cursor or prediction engine. They share a parser, so a row's chart is filled once for all of them.</summary>
internal sealed class OutputRow(GrammarTransformer transformer, DataViewRow input, DataViewSchema.Column tokenColumn)
{
    private const float LowestScore = -100;

    private readonly TokenReader _reader = new(input, tokenColumn, transformer.Columns.Tokenization);
    private readonly Parser _parser = new(transformer.Grammar, transformer.MaximumLength, transformer.Exact);
    private readonly Symbol[] _featureSymbols = OutputColumns.FeatureSymbols(transformer.Grammar);
    private readonly double[] _counts = new double[transformer.Grammar.Symbols.Count];
    private long? _position;
    private Tree? _tree;

    private Parser Current
    {
        get
        {
            if (_position != input.Position)
            {
                _parser.Read(_reader.Read());
                (_position, _tree) = (input.Position, null);
            }

            return _parser;
        }
    }

    /// <summary>In the order of <see cref="OutputColumns"/>.</summary>
    public Delegate?[] Getters(Func<int, bool> isActive)
    {
        Delegate[] getters =
        [
            new ValueGetter<double>((ref value) => value = Current.LogProbability),
            new ValueGetter<double>((ref value) => value = Current.Probability),
            new ValueGetter<float>((ref value) => value = (float)Math.Max(LowestScore, Current.LogProbability / Math.Max(1, _reader.Tokens.Length))),
            new ValueGetter<ReadOnlyMemory<char>>((ref value) => value = (Parse(Current)?.ToString() ?? "").AsMemory()),
            new ValueGetter<ReadOnlyMemory<char>>((ref value) => value = Enum.GetName(Current.Status).AsMemory()),
            new ValueGetter<VBuffer<float>>(GetFeatures),
            new ValueGetter<VBuffer<ReadOnlyMemory<char>>>(GetTags),
        ];
        return [.. getters.Select((getter, index) => isActive(index) ? getter : null)];
    }

    /// <summary>Null for an empty row.</summary>
    private Tree? Parse(Parser parser) => _reader.Tokens.IsEmpty
        ? null
        : _tree ??= parser.BestTree(transformer.Decoding) ?? new Tree(Tree.NoParseLabel, _reader.Tokens.ToArray().Select(token => new Tree(token.ToString())));

    private void GetTags(ref VBuffer<ReadOnlyMemory<char>> value)
    {
        string[] tags = Parse(Current)?.Tags() ?? [];
        VBufferEditor<ReadOnlyMemory<char>> editor = VBufferEditor.Create(ref value, tags.Length);
        for (int index = 0; index < tags.Length; index++)
            editor.Values[index] = tags[index] == Tree.NoParseLabel ? default : tags[index].AsMemory();
        value = editor.Commit();
    }

    private void GetFeatures(ref VBuffer<float> value)
    {
        Current.ExpectedSymbolCounts(_counts);
        VBufferEditor<float> editor = VBufferEditor.Create(ref value, _featureSymbols.Length);
        for (int slot = 0; slot < _featureSymbols.Length; slot++)
            editor.Values[slot] = (float)_counts[_featureSymbols[slot].Index];
        value = editor.Commit();
    }
}
