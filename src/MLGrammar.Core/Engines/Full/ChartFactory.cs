using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>Makes charts over one set of weights, which it packs once for each number type that is used.</summary>
internal sealed class ChartFactory(ChartPlan plan, double[] weights, VectorWidth width)
{
    private static readonly ConditionalWeakTable<GrammarData, ChartFactory> Factories = [];

    /// <summary>For each type of lanes, its packed weights and the version of the weights that they hold.</summary>
    private readonly Dictionary<Type, (object Packed, int Version)> _packed = [];
    private readonly Lock _gate = new();

    /// <summary>Counts the changes of weights. It starts above zero, the version of a type never packed.</summary>
    private int _version = 1;

    public ChartPlan Plan => plan;

    public double[] Weights { get; private set; } = weights;

    /// <summary>The factory that all parsers of a grammar share. It lives as long as the grammar.</summary>
    public static ChartFactory Of(GrammarData grammar) =>
        Factories.GetValue(grammar, key => new(ChartPlan.Of(key.Table), key.Weights, Hardware.BestWidth));

    /// <summary>Makes every chart use new weights. Call it only while no chart is at work.</summary>
    public void SetWeights(double[] values)
    {
        Weights = values;
        _version++;
    }

    public Chart Create(Precision precision) => precision switch
    {
        Precision.Single => CreateScaled<float>(),
        Precision.Double => CreateScaled<double>(),
        _ => new LaneChart<WideReal, WideReal>(this, new Scaling<WideReal, WideReal>()),
    };

    /// <summary>A chart whose values are the log weights of best derivations, rather than sums over all.</summary>
    public LaneChart<MaxPlusLanes, double> CreateViterbi() => new(this, new Scaling<MaxPlusLanes, double>());

    /// <summary>The current weights in one number type. They are packed again, in place, only after a change.</summary>
    public PackedWeights<TLanes, T> Pack<TLanes, T>(int rangeBits, Team? team = null)
        where TLanes : unmanaged, ILanes<TLanes, T>
        where T : unmanaged
    {
        lock (_gate)
        {
            bool known = _packed.TryGetValue(typeof(TLanes), out var entry);
            var packed = known ? (PackedWeights<TLanes, T>)entry.Packed : new(plan, rangeBits);
            if (entry.Version != _version)
                packed.Pack(Weights, team ?? Team.Alone);

            _packed[typeof(TLanes)] = (packed, _version);
            return packed;
        }
    }

    private Chart CreateScaled<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        return width switch
        {
            VectorWidth.Bits512 => CreateScaled<Lanes512<T>, T>(),
            VectorWidth.Bits256 => CreateScaled<Lanes256<T>, T>(),
            _ => CreateScaled<Lanes128<T>, T>(),
        };
    }

    private LaneChart<TLanes, T> CreateScaled<TLanes, T>()
        where TLanes : unmanaged, IFloatLanes<TLanes, T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        return new(this, new PowerOfTwoScaling<TLanes, T>());
    }
}
