namespace MLGrammar.Comino.Choice;

/// <summary>Solves formulas exactly while its work lasts, and greedily after that.</summary>
/// <remarks>
/// Most clauses follow from those of the short substrings, so CP-SAT is given a clause only once one of its answers
/// has broken it. Its optimum is a lower bound, so a choice that satisfies every clause at that cost is minimal.
/// </remarks>
internal sealed class FormulaSolver(double workLimit, CancellationToken cancellation)
{
    /// <summary>The size of the first model. With fewer clauses a call is quicker, but more calls are needed.</summary>
    private const int InitialClauses = 100;

    /// <summary>Each tie costs a call to the solver, and then a grammar to fit.</summary>
    private const int MaxTies = 8;

    // CP-SAT does not count the reading of a model, so each call is charged for its size, in deterministic time.
    private const double WorkPerCall = 1e-3;
    private const double WorkPerPair = 2e-6;

    private double _workLeft = workLimit;

    public Solutions Solve(Formula formula)
    {
        bool[] greedy = Elimination.Choose(formula);
        try
        {
            return _workLeft > 0 ? Improve(formula, greedy) : new Solutions([greedy], Proof.OutOfWork);
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            return new Solutions([greedy], Proof.NoSolver);
        }
    }

    /// <summary>Adds the clauses of the shortest substrings that a choice breaks. False if it breaks none.</summary>
    private static bool AddBrokenClauses(PartialModel model, Formula formula, bool[] choice)
    {
        int[] shortestFirst = formula.Classes.Substrings.ShortestFirst;
        return AddClauses(model, shortestFirst.Where(substring => formula.Breaks(choice, substring)));
    }

    /// <summary>At most about doubles the model. False if there was nothing to add.</summary>
    private static bool AddClauses(PartialModel model, IEnumerable<int> substrings)
    {
        int countBefore = model.ClauseCount;
        int maxCount = (2 * countBefore) + InitialClauses;
        foreach (int substring in substrings)
        {
            if (model.ClauseCount >= maxCount)
                break;
            model.AddClause(substring);
        }

        return model.ClauseCount > countBefore;
    }

    private Solutions Improve(Formula formula, bool[] best)
    {
        var model = new PartialModel(formula);
        AddClauses(model, formula.Classes.Substrings.ShortestFirst);
        while (SolveWithinLimit(model, hint: best) is { Choice: { } relaxed } answer)
        {
            // The answer may break clauses that the model lacks, but the greedy choice nearest to it breaks none.
            bool[] repaired = Elimination.Choose(formula, favoured: relaxed);
            if (formula.Cost(repaired) < formula.Cost(best))
                best = repaired;

            bool brokeClauses = AddBrokenClauses(model, formula, relaxed);
            if (!brokeClauses && formula.Cost(relaxed) < formula.Cost(best))
                best = relaxed;

            if (answer.IsOptimal && formula.Cost(best) == formula.Cost(relaxed))
                return new Solutions(FindTies(model, formula, best), Proof.Found);
        }

        return new Solutions([best], Proof.OutOfWork);
    }

    /// <summary>Returns a minimal choice, and then others at the same cost.</summary>
    private List<bool[]> FindTies(PartialModel model, Formula formula, bool[] best)
    {
        List<bool[]> ties = [best];
        model.Exclude(best);
        while (ties.Count < MaxTies)
        {
            bool[]? relaxed = SolveWithinLimit(model, hint: best)?.Choice;
            if (relaxed is null || formula.Cost(relaxed) > formula.Cost(best))
                break;

            bool brokeClauses = AddBrokenClauses(model, formula, relaxed);
            if (!brokeClauses)
            {
                ties.Add(relaxed);
                model.Exclude(relaxed);
            }
        }

        return ties;
    }

    /// <summary>Null if the work has run out.</summary>
    private PartialModel.Answer? SolveWithinLimit(PartialModel model, bool[] hint)
    {
        if (_workLeft <= 0)
            return null;

        PartialModel.Answer answer = model.Solve(hint, _workLeft, cancellation);
        _workLeft -= answer.Work + WorkPerCall + (WorkPerPair * model.PairCount);
        return answer;
    }
}
