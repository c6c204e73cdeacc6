using Google.OrTools.Sat;
using static System.FormattableString;

namespace MLGrammar.Comino.Choice;

/// <summary>Some of the formula's clauses, without duplicates, as a CP-SAT model.</summary>
/// <remarks>
/// Its optimum is a lower bound for the whole formula's. A class gets a variable only once something mentions it.
/// </remarks>
internal sealed class PartialModel
{
    /// <summary>Stands in for an infinite limit, which could not be written as a decimal number.</summary>
    private const double MaxWork = 1e9;

    private readonly Formula _formula;
    private readonly CpModel _model = new();
    private readonly SortedDictionary<int, BoolVar> _classVariables = [];
    private readonly Dictionary<(int, int), BoolVar> _pairVariables = [];
    private readonly HashSet<string> _clauseKeys = [];

    public PartialModel(Formula formula)
    {
        _formula = formula;

        // A class with a negative cost is wanted even if no clause asks for it.
        foreach (int name in formula.Classes.Names)
        {
            if (formula.Cost(name) < 0 && !formula.Required[name])
                Variable(name);
        }
    }

    public int ClauseCount => _clauseKeys.Count;

    /// <summary>The number of pairs in all the clauses.</summary>
    public int PairCount { get; private set; }

    public void AddClause(int substring)
    {
        (int, int)[] pairs = _formula.Clause(substring);
        if (pairs.Length == 0)
            return;

        // A required head is always true, so its clause is the same whichever class it is.
        int head = _formula.Classes[substring];
        bool isRequired = _formula.Required[head];
        string key = $"{(isRequired ? "" : head)}:{string.Concat(pairs)}";
        if (!_clauseKeys.Add(key))
            return;

        // Variables are numbered as they are made, and that order decides which of two ties the solver finds.
        ILiteral[] unlessHeadIsFalse = isRequired ? [] : [Variable(head).Not()];
        _model.AddBoolOr(pairs.Select(Both).Concat(unlessHeadIsFalse));
        PairCount += pairs.Length;
    }

    /// <summary>Rules out a choice, and any that only adds to it.</summary>
    public void Exclude(bool[] choice)
    {
        IEnumerable<int> optional = _formula.Classes.Names.Where(name => choice[name] && !_formula.Required[name]);
        _model.AddBoolOr(optional.Select(name => Variable(name).Not()));
    }

    /// <summary>Finds the cheapest choice that it can, starting from a hint.</summary>
    public Answer Solve(bool[] hint, double workLimit, CancellationToken cancellation)
    {
        IEnumerable<int> costs = _classVariables.Keys.Select(name => _formula.Cost(name));
        _model.Minimize(LinearExpr.WeightedSum(_classVariables.Values, costs));
        SetHint(hint);

        using var solver = new CpSolver { StringParameters = SolverParameters(workLimit) };
        CpSolverStatus status;
        using (cancellation.Register(solver.StopSearch))
            status = solver.Solve(_model);
        cancellation.ThrowIfCancellationRequested();

        bool[]? choice = status is CpSolverStatus.Optimal or CpSolverStatus.Feasible ? ReadChoice(solver) : null;
        return new Answer(choice, status == CpSolverStatus.Optimal, solver.Response!.DeterministicTime);
    }

    private static string SolverParameters(double workLimit) => string.Join(' ', [
        // One worker and a limit on deterministic time give the same answer on any machine.
        "num_workers:1",
        Invariant($"max_deterministic_time:{Math.Min(workLimit, MaxWork):F6}"),

        // CP-SAT would otherwise take over Ctrl+C.
        "catch_sigint_signal:false",

        // A core-guided search, as for MaxSAT, with no linear relaxation, probing or detection of symmetry.
        "optimize_with_core:true",
        "linearization_level:0",
        "cp_model_probing_level:0",
        "symmetry_level:0",
    ]);

    private void SetHint(bool[] hint)
    {
        _model.ClearHints();
        foreach (var (name, variable) in _classVariables)
            _model.AddHint(variable, hint[name]);
        foreach (var ((one, other), variable) in _pairVariables)
            _model.AddHint(variable, hint[one] && hint[other]);
    }

    private bool[] ReadChoice(CpSolver solver)
    {
        bool[] choice = [.. _formula.Required];
        foreach (var (name, variable) in _classVariables)
            choice[name] = solver.BooleanValue(variable);
        return choice;
    }

    private BoolVar Variable(int name)
    {
        if (!_classVariables.TryGetValue(name, out BoolVar? variable))
        {
            variable = _model.NewBoolVar("");
            _classVariables[name] = variable;
        }

        return variable;
    }

    /// <summary>A literal that can be true only if both classes are.</summary>
    private ILiteral Both((int One, int Other) pair)
    {
        if (pair.One == pair.Other)
            return Variable(pair.One);

        if (!_pairVariables.TryGetValue(pair, out BoolVar? both))
        {
            both = _model.NewBoolVar("");
            _pairVariables[pair] = both;
            _model.AddBoolAnd([Variable(pair.One), Variable(pair.Other)]).OnlyEnforceIf(both);
        }

        return both;
    }

    /// <summary>What one call to the solver gave.</summary>
    /// <param name="Choice">The cheapest choice found that satisfies the model's clauses, if there was one.</param>
    /// <param name="IsOptimal">Whether it is proven that none is cheaper.</param>
    /// <param name="Work">The deterministic time that was spent.</param>
    public sealed record Answer(bool[]? Choice, bool IsOptimal, double Work);
}
