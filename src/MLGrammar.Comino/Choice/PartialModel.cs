using Google.OrTools.Sat;

namespace MLGrammar.Comino.Choice;

/// <summary>Some of the formula's clauses, without duplicates, as a CP-SAT model. Its optimum is a lower bound for the whole formula's.</summary>
internal sealed class PartialModel
{
    private readonly Formula _formula;
    private readonly CpModel _model = new();
    private readonly SortedDictionary<int, BoolVar> _variables = [];
    private readonly Dictionary<(int, int), BoolVar> _pairs = [];
    private readonly HashSet<string> _clauses = [];

    public PartialModel(Formula formula)
    {
        _formula = formula;
        foreach (int name in formula.Classes.Classes.Where(name => formula.Cost(name) < 0 && !formula.Required[name]))
            Variable(name);
    }

    public int ClauseCount => _clauses.Count;

    /// <summary>The number of pairs in all the clauses.</summary>
    public int Size { get; private set; }

    public void AddClause(int substring)
    {
        int head = _formula.Classes[substring];
        (int, int)[] options = _formula.Clause(substring);
        if (options.Length == 0 || !_clauses.Add($"{(_formula.Required[head] ? "" : head)}:{string.Concat(options)}"))
            return;
        Size += options.Length;
        IEnumerable<ILiteral> pairs = options.Select(Both);
        _model.AddBoolOr(_formula.Required[head] ? pairs : pairs.Append(Variable(head).Not()));
    }

    /// <summary>Rules out a choice, and any that only adds to it.</summary>
    public void Exclude(bool[] choice) =>
        _model.AddBoolOr(_formula.Classes.Classes.Where(name => choice[name] && !_formula.Required[name]).Select(name => Variable(name).Not()));

    /// <summary>Finds the cheapest choice that it can, starting from a hint.</summary>
    public (bool[]? Choice, bool IsOptimal, double Work) Solve(bool[] hint, double workLimit, CancellationToken cancellation)
    {
        _model.Minimize(LinearExpr.WeightedSum(_variables.Values, _variables.Keys.Select(name => _formula.Cost(name))));
        _model.ClearHints();
        foreach (var (name, variable) in _variables)
            _model.AddHint(variable, hint[name]);
        foreach (var ((one, other), variable) in _pairs)
            _model.AddHint(variable, hint[one] && hint[other]);

        // One worker and a limit on deterministic time give the same answer on any machine. CP-SAT would otherwise take over Ctrl+C.
        using var solver = new CpSolver
        {
            StringParameters = FormattableString.Invariant($"num_workers:1 max_deterministic_time:{Math.Min(workLimit, 1e9):F6} catch_sigint_signal:false optimize_with_core:true linearization_level:0 cp_model_probing_level:0 symmetry_level:0"),
        };
        CpSolverStatus status;
        using (cancellation.Register(solver.StopSearch))
            status = solver.Solve(_model);
        cancellation.ThrowIfCancellationRequested();

        bool[]? choice = status is CpSolverStatus.Optimal or CpSolverStatus.Feasible ? [.. _formula.Required] : null;
        foreach (var (name, variable) in choice is null ? [] : _variables)
            choice![name] = solver.BooleanValue(variable);
        return (choice, status == CpSolverStatus.Optimal, solver.Response!.DeterministicTime);
    }

    private BoolVar Variable(int name) => _variables.TryGetValue(name, out BoolVar? variable) ? variable : _variables[name] = _model.NewBoolVar("");

    private ILiteral Both((int One, int Other) pair)
    {
        if (pair.One == pair.Other)
            return Variable(pair.One);
        if (!_pairs.TryGetValue(pair, out BoolVar? both))
        {
            _pairs[pair] = both = _model.NewBoolVar("");
            _model.AddBoolAnd([Variable(pair.One), Variable(pair.Other)]).OnlyEnforceIf(both);
        }

        return both;
    }
}
