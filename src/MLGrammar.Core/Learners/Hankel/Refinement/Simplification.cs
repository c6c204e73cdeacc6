namespace MLGrammar.Learners.Hankel.Refinement;

/// <summary>Takes states and then rules out of a trained grammar, and trains it again, as long as that pays.</summary>
/// <remarks>
/// With just enough states EM often sticks on a poor grammar. With spare ones it finds a good grammar, but fits every
/// spare rule to the sample's noise. A grammar that is too dear to train many times is left as it is.
/// </remarks>
/// <param name="em">Trains a grammar.</param>
/// <param name="screen">A cheaper EM, which orders the many ways to remove a state.</param>
/// <param name="parsimony">Decides what pays.</param>
internal sealed class Simplification(ShortSentenceEm em, ShortSentenceEm screen, Parsimony parsimony)
{
    /// <summary>A grammar keeps its states when this many of the likeliest removals have each made it worse.</summary>
    private const int RemovalsTried = 2;

    /// <summary>A rule that is used less than this is dying out by itself.</summary>
    private const double MinUses = 0.5;

    public bool CanRemoveStates(EmFit fit) =>
        fit.Counts.States > 1 && screen.CanScreen(fit, StateRemovals.Count(fit.Counts.States));

    public EmFit RemoveStates(EmFit fit)
    {
        while (WithOneStateLess(fit) is { } smaller)
            fit = smaller;
        return fit;
    }

    /// <summary>Tries the grammar without each rule, the rarest first.</summary>
    public EmFit RemoveRules(EmFit fit)
    {
        List<int> untried = [.. Enumerable.Range(0, fit.Counts.Values.Length).Where(IsInUse)];
        if (!em.CanResume(fit, untried.Count))
            return fit;

        while (untried.Count > 0)
        {
            int rarest = untried.MinBy(rule => fit.Counts.Values[rule]);
            EmFit simpler = em.Resume(fit.Counts.Without(rarest));
            if (Pays(simpler, fit))
                fit = simpler;
            untried.RemoveAll(rule => rule == rarest || !IsInUse(rule));
        }

        return fit;

        bool IsInUse(int rule) => fit.Counts.Values[rule] >= MinUses * parsimony.Unit;
    }

    private EmFit? WithOneStateLess(EmFit fit)
    {
        if (!CanRemoveStates(fit))
            return null;

        return screen.Screen([.. StateRemovals.Of(fit.Counts)])
            .Take(RemovalsTried)
            .Select(em.Train)
            .FirstOrDefault(smaller => Pays(smaller, fit));
    }

    private bool Pays(EmFit simpler, EmFit fit) => parsimony.Score(simpler) >= parsimony.Score(fit);
}
