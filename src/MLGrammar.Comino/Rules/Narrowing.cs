namespace MLGrammar.Comino.Rules;

/// <summary>
/// A string has one class wherever it occurs, so once JSON's strings are among its values, any value can be a key.
/// Narrowing writes one rule of a symbol in a place where the sample never needs the others, if that shortens the description.
/// </summary>
internal static class Narrowing
{
    private const int MostTrials = 100;
    private const double Margin = 10;

    public static Draft Improve(Draft draft, Func<Draft, double> lengthOf)
    {
        double? best = null;
        for (int trials = 0; draft.IsReadable;)
        {
            var (narrower, length) = Variants(draft).TakeWhile(_ => trials++ < MostTrials).Select(variant => (variant, Length: lengthOf(variant)))
                .FirstOrDefault(trial => double.IsFinite(trial.Length) && trial.Length < (best ??= lengthOf(draft)) - Margin);
            if (narrower is null)
                break;
            (draft, best) = (narrower, length);
        }

        return draft;
    }

    /// <summary>The rule that fills a place must be used about as often as the place is. Those that would gain the most go first.</summary>
    private static IEnumerable<Draft> Variants(Draft draft) => (
        from user in draft.Rules
        from place in Enumerable.Range(0, user.Body.Length)
        from filler in draft.RulesOf[user.Body[place]]
        let gain = user.Count * Math.Log(draft.RulesOf[filler.Head].Sum(rule => rule.Count) / filler.Count)
        where filler != user && filler.Count > 0.9 * user.Count && gain > Margin
        orderby gain descending
        select (user, place, filler)).Select(choice => Fill(draft, choice.user, choice.place, choice.filler));

    private static Draft Fill(Draft draft, DraftRule user, int place, DraftRule filler) => new Draft(draft.Start, [
        .. draft.Rules.Except([user, filler]),
        user with { Body = [.. user.Body[..place], .. filler.Body, .. user.Body[(place + 1)..]] },
        filler with { Count = Math.Max(Draft.LeastCount, filler.Count - user.Count) },
    ]).InlineHelpers().Flatten();
}
