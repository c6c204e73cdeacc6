using MLGrammar.Model;

namespace MLGrammar.Engines.Full.Planning;

/// <summary>Parents outside cycles that have unary rules to the same children. Both lists ascend.</summary>
/// <remarks>
/// The children are all complete before the first parent's turn, so the whole family's steps can run then, as one
/// matrix product.
/// </remarks>
internal sealed record UnaryFamily(int[] Parents, int[] Children)
{
    /// <summary>Below this many parents or children, copying rows costs more than a matrix product saves.</summary>
    private const int MinSide = 8;

    /// <summary>The family of each parent that has one.</summary>
    public static Dictionary<int, UnaryFamily> Of(UnaryClosure closure)
    {
        int[] ChildrenOf(int parent) => [.. closure.ByParent[parent].Select(rule => rule.Child).Order()];

        var groups = closure.ParentsOutsideCycles
            .Where(parent => closure.ByParent[parent].Count() >= MinSide)
            .GroupBy(parent => string.Join(' ', ChildrenOf(parent)))
            .Where(parents => parents.Count() >= MinSide);

        var families = new Dictionary<int, UnaryFamily>();
        foreach (IGrouping<string, int> parents in groups)
        {
            var family = new UnaryFamily([.. parents.Order()], ChildrenOf(parents.First()));
            foreach (int parent in family.Parents)
                families.Add(parent, family);
        }

        return families;
    }
}
