using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Data;
using MLGrammar.Persistence;

namespace MLGrammar.Outputs;

/// <summary>A detector's outputs for the current row of one cursor. The row is judged once for all of them.</summary>
internal sealed class DetectionRow(DetectorState state, DataViewRow input, TokenSource source)
{
    public const int ColumnCount = 3;

    private readonly TokenReader _tokens = new(input, source, state.Columns.Tokenization);
    private Detection? _detection;
    private long _position;

    private Detection Current
    {
        get
        {
            if (_detection is null || _position != input.Position)
            {
                _detection = state.Detector.Detect(_tokens.Read());
                _position = input.Position;
            }

            return _detection;
        }
    }

    public static DataViewSchema.DetachedColumn[] Schema(AnomalyColumns columns) =>
    [
        new(columns.Score, NumberDataViewType.Single),
        new(columns.PredictedLabel, BooleanDataViewType.Instance),
        new(columns.Reason, TextDataViewType.Instance),
    ];

    /// <summary>A getter for each active column, in the order of <see cref="Schema"/>.</summary>
    public Delegate?[] Getters(Func<int, bool> isActive)
    {
        Delegate[] getters =
        [
            new ValueGetter<float>((ref value) => value = (float)Current.Score),
            new ValueGetter<bool>((ref value) => value = Current.IsAnomaly),
            new ValueGetter<ReadOnlyMemory<char>>((ref value) => value = Current.Reason.AsMemory()),
        ];
        return [.. getters.Select((getter, column) => isActive(column) ? getter : null)];
    }
}
