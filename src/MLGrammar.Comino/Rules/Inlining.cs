namespace MLGrammar.Comino.Rules;

/// <summary>Writes symbols out where they are used, which shortens a draft and keeps its language.</summary>
internal static class Inlining
{
    /// <summary>
    /// Writes out a symbol that only a unary rule uses, and a symbol of one rule if that is one word or is used once.
    /// So S → A X, X → S B, A → a and B → b become S → a S b.
    /// </summary>
    public static Draft InlineHelpers(this Draft draft, Func<int, bool>? isPhraseToKeep = null)
    {
        Dictionary<int, int> useCounts = new(draft.Rules.SelectMany(rule => rule.Body).CountBy(item => item));
        IEnumerable<DraftRule> inlined = draft.Rules
            .SelectMany(ExpandUnary)
            .Select(rule => rule with { Body = [.. rule.Body.SelectMany(ExpandHelper)] });
        return new Draft(draft.Start, inlined);

        IEnumerable<DraftRule> ExpandUnary(DraftRule rule)
        {
            if (rule.Body.Length != 1 || !IsUsedOnce(rule.Body[0]))
                return [rule];
            return draft.RulesOf[rule.Body[0]].Select(inner => inner with { Head = rule.Head });
        }

        IEnumerable<int> ExpandHelper(int item) =>
            IsHelper(item) ? draft.RulesOf[item].First().Body.SelectMany(ExpandHelper) : [item];

        bool IsHelper(int item)
        {
            if (item == draft.Start || draft.RulesOf[item].Count() != 1)
                return false;
            return draft.RulesOf[item].First().IsLexical || (IsUsedOnce(item) && isPhraseToKeep?.Invoke(item) != true);
        }

        bool IsUsedOnce(int item) => !DraftRule.IsWord(item) && item != draft.Start && useCounts[item] == 1;
    }

    /// <summary>
    /// Writes out, where the text gets no longer, a phrase of several rules that is used once, and a fixed string of
    /// words.
    /// </summary>
    public static Draft Flatten(this Draft draft)
    {
        foreach (int symbol in draft.Symbols.Skip(1))
        {
            DraftRule[] ownRules = [.. draft.RulesOf[symbol]];
            DraftRule[] users = [.. draft.Rules.Where(rule => rule.Body.Contains(symbol))];
            int useCount = users.Sum(rule => rule.Body.Count(item => item == symbol));
            bool isWorthWritingOut = IsShortFixedString(ownRules, useCount)
                || (useCount == 1 && IsPhraseWorthSpreading(ownRules, users[0]));
            if (!isWorthWritingOut)
                continue;

            IEnumerable<DraftRule> written = users.SelectMany(user => Substitute(user, symbol, ownRules));
            return new Draft(draft.Start, draft.Rules.Except(users).Concat(written)).Flatten();
        }

        return draft;
    }

    /// <summary>Each use grows by all but one of the words, and the symbol's own rule goes.</summary>
    private static bool IsShortFixedString(DraftRule[] ownRules, int useCount)
    {
        if (ownRules.Length != 1 || !ownRules[0].Body.All(DraftRule.IsWord))
            return false;

        int length = ownRules[0].Body.Length;
        return useCount * (length - 1) <= length + 1;
    }

    /// <summary>The rest of the user's body is repeated for each of the phrase's rules, and the user goes.</summary>
    private static bool IsPhraseWorthSpreading(DraftRule[] ownRules, DraftRule user)
    {
        bool isPhrase = ownRules.Any(rule => rule.Body.Length > 1);
        return isPhrase && ownRules.Length * (user.Body.Length - 1) <= user.Body.Length + 1;
    }

    /// <summary>A copy of the user for each rule of the symbol, with that rule's share of the count.</summary>
    private static IEnumerable<DraftRule> Substitute(DraftRule user, int symbol, DraftRule[] ownRules)
    {
        double total = ownRules.Sum(rule => rule.Count);
        foreach (DraftRule rule in ownRules)
        {
            int[] body = [.. user.Body.SelectMany(item => item == symbol ? rule.Body : [item])];
            yield return new DraftRule(user.Head, body, user.Count * rule.Count / total);
        }
    }
}
