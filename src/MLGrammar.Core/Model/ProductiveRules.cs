namespace MLGrammar.Model;

/// <summary>Finds the rules over states that have a weight and can end in words.</summary>
/// <remarks>
/// A rule is productive once every state in its body is, and a state once any of its rules is. Each rule counts the
/// states that it still waits for, so the search takes linear time.
/// </remarks>
internal static class ProductiveRules
{
    /// <summary>For each state, the indices of the weights of its productive rules, in order.</summary>
    public static List<int>[] ByHead(GrammarData grammar)
    {
        RuleTable table = grammar.Table;
        List<int>[] rulesUsingState = ListForEachState(table);
        int[] waitingFor = new int[table.WeightCount];
        var ready = new Stack<int>();
        for (StateRules rule = table.ExpandStates(); rule.MoveNext();)
        {
            if (grammar.Weights[rule.Weight] == 0)
                continue;

            foreach (int item in rule.Body)
            {
                if (item >= 0)
                {
                    rulesUsingState[item].Add(rule.Weight);
                    waitingFor[rule.Weight]++;
                }
            }

            if (waitingFor[rule.Weight] == 0)
                ready.Push(rule.Weight);
        }

        List<int>[] productive = ListForEachState(table);
        while (ready.TryPop(out int weight))
        {
            int head = table.HeadStates[weight];
            bool wasProductive = productive[head].Count > 0;
            productive[head].Add(weight);
            if (wasProductive)
                continue;

            foreach (int user in rulesUsingState[head])
            {
                waitingFor[user]--;
                if (waitingFor[user] == 0)
                    ready.Push(user);
            }
        }

        foreach (List<int> rules in productive)
            rules.Sort();

        return productive;
    }

    private static List<int>[] ListForEachState(RuleTable table) =>
        Array.ConvertAll(table.SymbolOfState, _ => new List<int>());
}
