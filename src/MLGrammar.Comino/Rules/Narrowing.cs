namespace MLGrammar.Comino.Rules;

/// <summary>
/// Writes one rule of a symbol in a place where the sample never needs the others, if that shortens the description.
/// </summary>
/// <remarks>
/// A string has one class wherever it occurs, so once JSON's strings are among its values, any value can be a key.
/// Narrowing takes that back.
/// </remarks>
internal static class Narrowing
{
    /// <summary>A trial parses the sample, and runs EM if no sentence is lost.</summary>
    private const int MaxTrials = 100;

    /// <summary>The nats that a narrower language must save, so that chance gaps in a sample are let be.</summary>
    private const double MinGain = 10;

    /// <summary>A rule that always fills a place is used as often as the place is. The counts are only rough.</summary>
    private const double MinFillerShare = 0.9;

    /// <summary>Takes the first variant that is better, and starts again. Returns the same draft if none is.</summary>
    public static Draft Improve(Draft draft, Func<Draft, double> lengthOf)
    {
        double? bestLength = null;
        int trials = 0;
        bool hasImproved = true;
        while (hasImproved && draft.IsReadable)
        {
            hasImproved = false;
            foreach (Draft variant in Variants(draft).Take(MaxTrials - trials))
            {
                trials++;
                double length = lengthOf(variant);
                if (!double.IsFinite(length))
                    continue;

                bestLength ??= lengthOf(draft);
                if (length < bestLength - MinGain)
                {
                    draft = variant;
                    bestLength = length;
                    hasImproved = true;
                    break;
                }
            }
        }

        return draft;
    }

    /// <summary>Those that would gain the most go first.</summary>
    private static IEnumerable<Draft> Variants(Draft draft) =>
        from user in draft.Rules
        from position in Enumerable.Range(0, user.Body.Length)
        from filler in draft.RulesOf[user.Body[position]]
        where filler != user && filler.Count > MinFillerShare * user.Count
        let gain = EstimatedGain(draft, user, filler)
        where gain > MinGain
        orderby gain descending
        select Fill(draft, user, position, filler);

    /// <summary>Each use of the user no longer pays for choosing the filler among its symbol's rules.</summary>
    private static double EstimatedGain(Draft draft, DraftRule user, DraftRule filler)
    {
        double symbolCount = draft.RulesOf[filler.Head].Sum(rule => rule.Count);
        return user.Count * Math.Log(symbolCount / filler.Count);
    }

    private static Draft Fill(Draft draft, DraftRule user, int position, DraftRule filler)
    {
        DraftRule[] rules =
        [
            .. draft.Rules.Except([user, filler]),
            user.ReplaceAt(position, filler.Body),
            filler with { Count = Math.Max(Draft.MinCount, filler.Count - user.Count) },
        ];
        return new Draft(draft.Start, rules).InlineHelpers().Flatten();
    }
}
