using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>cell[Target] += Weight × cell[Source], or, if there is a block, all the block's steps at once.</summary>
internal readonly record struct PackedUnaryStep<T>(int Target, int Source, T Weight, UnaryBlock<T>? Block = null)
    where T : unmanaged;

/// <summary>Converts the steps of the unary closure to a chart's number type, and gathers them into blocks.</summary>
internal static class PackedUnarySteps<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    /// <summary>A block multiplies its zeros too, so a family with fewer weights than this stays as steps.</summary>
    private const double MinDensity = 0.2;

    /// <summary>A dense family becomes one step, which takes the place of its first.</summary>
    public static PackedUnaryStep<T>[] From(List<UnaryStep> steps, Dictionary<int, UnaryFamily> families)
    {
        HashSet<UnaryFamily> dense = DenseFamilies(steps, families);
        var blocks = new Dictionary<UnaryFamily, UnaryBlock<T>>();
        var packed = new List<PackedUnaryStep<T>>();
        foreach (var (target, source, weight) in steps)
        {
            UnaryFamily? family = families.GetValueOrDefault(target);
            if (family is null || !dense.Contains(family))
            {
                packed.Add(new(target, source, TLanes.FromWeight(weight)));
                continue;
            }

            if (!blocks.TryGetValue(family, out UnaryBlock<T>? block))
            {
                block = new UnaryBlock<T>(family, zero: TLanes.FromWeight(0));
                blocks.Add(family, block);
                packed.Add(new PackedUnaryStep<T> { Block = block });
            }

            block.Set(target, source, TLanes.FromWeight(weight));
        }

        return [.. packed];
    }

    private static HashSet<UnaryFamily> DenseFamilies(List<UnaryStep> steps, Dictionary<int, UnaryFamily> families)
    {
        var stepCounts = steps
            .Select(step => families.GetValueOrDefault(step.Target))
            .OfType<UnaryFamily>()
            .CountBy(family => family);

        var dense = new HashSet<UnaryFamily>();
        foreach (var (family, count) in stepCounts)
        {
            if (count >= MinDensity * family.Parents.Length * family.Children.Length)
                dense.Add(family);
        }

        return dense;
    }
}
