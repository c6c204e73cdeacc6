using MLGrammar.Learners.Hankel.Completion;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel;

/// <summary>The best grammar that Lemma 1 reads from one solution.</summary>
internal sealed record Reading(Basis Basis, HankelBlocks Blocks, Trial Trial);

/// <summary>Solves for Hankel matrices on the training part of a sample, and reads grammars from them.</summary>
internal sealed class HankelSearch
{
    /// <summary>A solver may visit about this many entries in all, within these numbers of steps.</summary>
    private const double Budget = 5e6;
    private const int MinSteps = 60, MaxSteps = 3_000, StepsPerReport = 10;
    private static readonly int[] Ranks = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

    private readonly SpectralRun _run;
    private readonly HankelOptions _options;
    private readonly HankelProgram _program;
    private readonly NuclearNormSolver _convex;
    private readonly int _maxStates;

    /// <summary>Singular values under about this share of the first are the sample's noise.</summary>
    private readonly double _noise;

    private CompletionSolver _chosen;

    public HankelSearch(SpectralRun run, HankelOptions options)
    {
        (_run, _options, _program) = (run, options, new(run, options));
        (_maxStates, _noise) = (run.MaxStates(run.All.Words.Count <= 4 ? 16 : run.All.Words.Count <= 16 ? 24 : 32, 1), Math.Min(0.02, 0.6 / Math.Sqrt(run.SampleSize)));
        int rank = options.States is null ? _maxStates : Math.Max(16, _maxStates + 4);
        _chosen = _convex = new(new(Closure, options.Tolerance, run.Team), rank, options.NormBound, _noise, run.Random);
    }

    /// <summary>One for each solution that was read.</summary>
    public List<Reading> Readings { get; } = [];

    private ClosedBasis Closure => _program.Closure;

    public HankelProgramSummary MinimizeNuclearNorm()
    {
        Solve(_convex, _run.Training, "nuclear norm");
        if (_convex.NuclearNorm == 0)
            throw new ArgumentException("The Hankel matrix is zero: the tolerance is too wide, or the training sentences are too long.");
        var (steps, gap, change) = _convex.Residuals;
        _run.Notes.Add(Invariant($"The convex program observed {Closure.Strings.Length} strings of up to {Closure.Longest} tokens, {100 * _program.Coverage:F0}% of the sentences, in a {Closure.Rows} × {Closure.Columns} matrix."));
        _run.Notes.Add(Invariant($"After {steps} steps its nuclear norm was {_convex.NuclearNorm:G4}, the constraint residual {gap:G2} and the step residual {change:G2}."));
        return new()
        {
            Rows = Closure.Rows,
            Columns = Closure.Columns,
            Observations = Closure.Strings.Length,
            Constraints = Closure.Strings.Sum(observed => (long)observed.Layout.Constraints),
            Iterations = steps,
            NuclearNorm = _convex.NuclearNorm,
            ConstraintResidual = gap,
            StepResidual = change,
        };
    }

    public Reading ReadConvex() => Read(_convex, _options.States);

    /// <summary>The convex solution competes too, if there are sentences to judge by.</summary>
    public Reading FixRanks()
    {
        Reading? best = _run.Chooses ? ReadConvex() : null;
        int[] ranks = [.. (_options.States is { } given ? [given] : Ranks).Select(rank => Math.Min(rank, Math.Min(_maxStates, _convex.Decomposition.Rank))).Distinct()];
        foreach (int rank in ranks)
        {
            _run.Completion = 0.2 + (0.6 * rank / ranks[^1]);
            var solver = new FixedRankSolver(_convex, rank, _noise / 10);
            Solve(solver, _run.Training, $"rank {rank}");
            if (Read(solver, rank) is var reading && (best is null || reading.Trial.Beats(best.Trial)))
                (best, _chosen) = (reading, solver);
        }

        return best!;
    }

    /// <summary>Takes the chosen solution on to the frequencies of the whole sample.</summary>
    public HankelBlocks OnAllTheData(Reading best)
    {
        if (_run.Training == _run.All)
            return best.Blocks;
        _run.Completion = 1;
        Solve(_chosen, _run.All, "all the data");
        return Blocks(_chosen, best.Basis, best.Trial.States);
    }

    private void Solve(CompletionSolver solver, Corpus sample, string stage)
    {
        int steps = _options.Iterations ?? (int)Math.Clamp(Budget / Closure.EntryRows.Length, MinSteps, MaxSteps);
        solver.Solve(Closure.ProbabilitiesIn(sample), steps, _options.Iterations is null ? _noise / 100 : 0, residuals =>
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            if (residuals.Iteration % Math.Max(StepsPerReport, steps / StepsPerReport) == 0)
                Report(residuals);
        });
        if (solver.Residuals.Iteration % Math.Max(StepsPerReport, steps / StepsPerReport) != 0)
            Report(solver.Residuals);

        void Report(Residuals residuals) => _run.Report(new() { Stage = stage, Iteration = residuals.Iteration, Residual = residuals.Change });
    }

    private Reading Read(CompletionSolver solver, int? states)
    {
        Reading? best = null;
        foreach (Basis basis in _program.Bases)
        {
            HankelBlocks blocks = Blocks(solver, basis, states ?? _maxStates);
            if (_run.ChooseStates(blocks, $"{basis}", states) is var trial && (best is null || trial.Beats(best.Trial)))
                best = new(basis, blocks, trial);
        }

        Readings.Add(best!);
        return best!;
    }

    private HankelBlocks Blocks(CompletionSolver solver, Basis basis, int most) => new(Closure.Cuts(solver.Feasible), basis, _run.All.Words, _run.Factorizer(most));
}
