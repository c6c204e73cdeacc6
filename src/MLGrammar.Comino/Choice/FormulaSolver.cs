namespace MLGrammar.Comino.Choice;

/// <summary>What became of the proof that no choice is cheaper.</summary>
internal enum Proof
{
    Found,
    OutOfWork,
    NoSolver,
}

/// <summary>The cheapest choices that were found, all at one cost.</summary>
internal sealed record Solutions(IReadOnlyList<bool[]> Choices, Proof Proof);

/// <summary>
/// Solves formulas exactly while its work lasts. Most clauses follow from those of the short substrings,
/// so CP-SAT is given a clause only once one of its answers has broken it.
/// </summary>
internal sealed class FormulaSolver(double workLimit, CancellationToken cancellation)
{
    private const int FirstClauses = 100, MostTies = 8;

    /// <summary>CP-SAT does not count the reading of a model, so each call is charged for its size.</summary>
    private const double WorkPerCall = 1e-3, WorkPerPair = 2e-6;

    private double _workLeft = workLimit;

    public Solutions Solve(Formula formula)
    {
        bool[] best = Elimination.Choose(formula);
        try
        {
            return _workLeft > 0 ? Improve(formula, best) : new([best], Proof.OutOfWork);
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            return new([best], Proof.NoSolver);
        }
    }

    private Solutions Improve(Formula formula, bool[] best)
    {
        var model = new PartialModel(formula);
        int[] shortestFirst = formula.Classes.Substrings.ShortestFirst;
        AddClauses(model, shortestFirst);
        while (Solve(model, best) is ({ } partial, bool isOptimal))
        {
            bool[] repaired = Elimination.Choose(formula, favoured: partial);
            best = formula.Cost(repaired) < formula.Cost(best) ? repaired : best;
            if (!AddBrokenClauses(partial) && formula.Cost(partial) < formula.Cost(best))
                best = partial;
            if (isOptimal && formula.Cost(best) == formula.Cost(partial))
                return new(Ties(), Proof.Found);
        }

        return new([best], Proof.OutOfWork);

        bool AddBrokenClauses(bool[] choice) => AddClauses(model, shortestFirst.Where(substring => formula.Breaks(choice, substring)));

        List<bool[]> Ties()
        {
            List<bool[]> ties = [best];
            model.Exclude(best);
            while (ties.Count < MostTies && Solve(model, best) is ({ } partial, _) && formula.Cost(partial) <= formula.Cost(best))
            {
                if (AddBrokenClauses(partial))
                    continue;
                ties.Add(partial);
                model.Exclude(partial);
            }

            return ties;
        }
    }

    /// <summary>At most doubles the model. False if there was nothing to add.</summary>
    private static bool AddClauses(PartialModel model, IEnumerable<int> substrings)
    {
        int before = model.ClauseCount;
        foreach (int substring in substrings.TakeWhile(_ => model.ClauseCount < (2 * before) + FirstClauses))
            model.AddClause(substring);
        return model.ClauseCount > before;
    }

    private (bool[]? Choice, bool IsOptimal) Solve(PartialModel model, bool[] hint)
    {
        if (_workLeft <= 0)
            return (null, false);
        var (choice, isOptimal, work) = model.Solve(hint, _workLeft, cancellation);
        _workLeft -= work + WorkPerCall + (WorkPerPair * model.Size);
        return (choice, isOptimal);
    }
}
