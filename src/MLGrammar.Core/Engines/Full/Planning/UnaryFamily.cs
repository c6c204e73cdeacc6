using MLGrammar.Model;

namespace MLGrammar.Engines.Full.Planning;

/// <summary>Parents outside cycles that have unary rules to the same children, so their steps can all run at the first one's turn. Both lists ascend.</summary>
internal sealed record UnaryFamily(int[] Parents, int[] Children)
{
    /// <summary>Below this many parents or children, copying rows costs more than a matrix product saves.</summary>
    private const int MinSide = 8;

    /// <summary>The family of each parent that has one.</summary>
    public static Dictionary<int, UnaryFamily> Of(UnaryClosure closure) =>
        (from parent in closure.ParentsOutsideCycles
         where closure.ByParent[parent].Count() >= MinSide
         let children = closure.ByParent[parent].Select(rule => rule.Child).Order().ToArray()
         group (parent, children) by string.Join(' ', children) into same
         where same.Count() >= MinSide
         let family = new UnaryFamily([.. same.Select(member => member.parent).Order()], same.First().children)
         from parent in family.Parents
         select (parent, family)).ToDictionary();
}
