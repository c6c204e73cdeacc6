using MLGrammar.Learners.Hankel.Completion;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel;

/// <summary>Solves for Hankel matrices on the training part of a sample, and reads grammars from them.</summary>
/// <remarks><see cref="MinimizeNuclearNorm"/> comes first, since every other step starts from its solution.</remarks>
internal sealed class HankelSearch
{
    /// <summary>The share of training that is reported as done when the fixed ranks have been tried.</summary>
    public const double FinalCompletion = ConvexCompletion + FixedRankCompletion;

    private const double ConvexCompletion = 0.2;
    private const double FixedRankCompletion = 0.6;

    // By default a solver visits about this many stored entries in all, within these numbers of steps.
    private const double EntryVisitBudget = 5e6;
    private const int MinSteps = 60;
    private const int MaxSteps = 3_000;

    private const int ReportsPerSolve = 10;
    private const int MinStepsPerReport = 10;

    // The noise level is NoiseScale / √(sample size). The cap keeps a tiny sample from being all noise.
    private const double NoiseScale = 0.6;
    private const double MaxNoise = 0.02;

    // The last ridge, and the step at which a solver has converged, are this many times smaller than the noise level.
    private const int NoisePerRidge = 10;
    private const int NoisePerLastStep = 100;

    // With the states given, the convex solver follows more singular values than that, as its optimum may have a
    // higher rank than the target.
    private const int SpareSingularValues = 4;
    private const int MinSingularValues = 16;

    /// <summary>The ranks to try. They are few, since each needs a solver's run of its own.</summary>
    private static readonly int[] Ranks = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

    private readonly SpectralRun _run;
    private readonly HankelOptions _options;
    private readonly HankelProgram _program;
    private readonly NuclearNormSolver _convexSolver;
    private readonly int _maxStates;

    /// <summary>Singular values under about this share of the first are the sample's noise.</summary>
    private readonly double _noise;

    /// <summary>The solver from whose matrix the best candidate was read.</summary>
    private CompletionSolver _bestSolver;

    public HankelSearch(SpectralRun run, HankelOptions options)
    {
        _run = run;
        _options = options;

        // A string that was there twice would have its entries counted twice, and the solvers would diverge.
        _program = new HankelProgram(run.All.Merged(), run.SampleSize, options);
        _maxStates = run.MaxStates(DefaultMaxStatesFor(run.All.Words.Count), statesPerRule: 1);
        _noise = Math.Min(MaxNoise, NoiseScale / Math.Sqrt(run.SampleSize));

        int rank = options.States is null ? _maxStates : Math.Max(MinSingularValues, _maxStates + SpareSingularValues);
        var constraints = new Constraints(Closure, options.Tolerance, run.Team);
        _convexSolver = new NuclearNormSolver(constraints, rank, options.NormBound, precision: _noise, run.Random);
        _bestSolver = _convexSolver;
    }

    /// <summary>One for each solution that was read.</summary>
    public List<Candidate> Candidates { get; } = [];

    private ClosedBasis Closure => _program.Closure;

    public HankelProgramSummary MinimizeNuclearNorm()
    {
        Solve(_convexSolver, _run.Training, "nuclear norm");
        if (_convexSolver.NuclearNorm == 0)
        {
            throw new UnsuitableDataException(
                "The Hankel matrix is zero: the tolerance is too wide, or the training sentences are too long.");
        }

        var summary = new HankelProgramSummary
        {
            Rows = Closure.Rows,
            Columns = Closure.Columns,
            Observations = Closure.Strings.Length,
            Constraints = Closure.Strings.Sum(observed => (long)observed.Layout.ConstraintCount),
            Iterations = _convexSolver.Residuals.Iteration,
            NuclearNorm = _convexSolver.NuclearNorm,
            ConstraintResidual = _convexSolver.Residuals.Gap,
            StepResidual = _convexSolver.Residuals.Change,
        };
        AddNotes(summary);
        return summary;
    }

    public Candidate ReadConvexSolution() => ReadBestGrammar(_convexSolver, _options.States);

    /// <summary>
    /// Moves the convex solution to each rank in turn, and returns the best grammar. The convex solution competes too,
    /// if there are sentences to judge by.
    /// </summary>
    public Candidate SolveAtFixedRanks()
    {
        Candidate? best = _run.MakesChoices ? ReadConvexSolution() : null;
        int[] ranks = RanksToTry();
        foreach (int rank in ranks)
        {
            _run.Completion = ConvexCompletion + (FixedRankCompletion * rank / ranks[^1]);
            var solver = new FixedRankSolver(_convexSolver, rank, precision: _noise / NoisePerRidge);
            Solve(solver, _run.Training, $"rank {rank}");

            Candidate candidate = ReadBestGrammar(solver, rank);
            if (candidate.Beats(best))
            {
                best = candidate;
                _bestSolver = solver;
            }
        }

        return best!;
    }

    /// <summary>Takes the best solution on to the frequencies of the whole sample.</summary>
    public ISpectralEstimate RefitOnAllData(Candidate best)
    {
        if (!_run.HoldsOutData)
            return best.Blocks;

        _run.Completion = 1;
        Solve(_bestSolver, _run.All, "all the data");
        HankelBlocks refitted = BlocksOf(_bestSolver, best.Basis, best.Trial.States);
        return RankSelection.RefittedUnlessWorse(_run, best.Blocks, refitted, best.Trial);
    }

    /// <summary>A larger alphabet may need more states, and each state makes every step dearer.</summary>
    private static int DefaultMaxStatesFor(int wordCount) => wordCount switch
    {
        <= 4 => 16,
        <= 16 => 24,
        _ => 32,
    };

    private int[] RanksToTry()
    {
        int maxRank = Math.Min(_maxStates, _convexSolver.Decomposition.Rank);
        int[] wanted = _options.States is { } given ? [given] : Ranks;
        return [.. wanted.Select(rank => Math.Min(rank, maxRank)).Distinct()];
    }

    private void Solve(CompletionSolver solver, Corpus sample, string stage)
    {
        int affordableSteps = (int)Math.Clamp(EntryVisitBudget / Closure.EntryCount, MinSteps, MaxSteps);
        int maxSteps = _options.Iterations ?? affordableSteps;
        double minChange = _options.Iterations is null ? _noise / NoisePerLastStep : 0;
        int stepsPerReport = Math.Max(MinStepsPerReport, maxSteps / ReportsPerSolve);

        solver.Solve(Closure.ProbabilitiesIn(sample), maxSteps, minChange, residuals =>
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            if (residuals.Iteration % stepsPerReport == 0)
                Report(stage, residuals);
        });

        bool lastStepWasReported = solver.Residuals.Iteration % stepsPerReport == 0;
        if (!lastStepWasReported)
            Report(stage, solver.Residuals);
    }

    private Candidate ReadBestGrammar(CompletionSolver solver, int? states)
    {
        Candidate? best = null;
        foreach (Basis basis in _program.Bases)
        {
            HankelBlocks blocks = BlocksOf(solver, basis, states ?? _maxStates);
            RankTrial trial = RankSelection.ChooseStates(_run, blocks, $"{basis}", states);
            var candidate = new Candidate(basis, blocks, trial);
            if (candidate.Beats(best))
                best = candidate;
        }

        Candidates.Add(best!);
        return best!;
    }

    private HankelBlocks BlocksOf(CompletionSolver solver, Basis basis, int maxRank) =>
        new(Closure.Cuts(solver.Feasible), basis, _run.All.Words, _run.FactorizerFor(maxRank));

    private void Report(string stage, Residuals residuals) =>
        _run.Report(new TrainingStep { Stage = stage, Iteration = residuals.Iteration, Residual = residuals.Change });

    private void AddNotes(HankelProgramSummary summary)
    {
        _run.Notes.Add(
            Invariant($"The convex program observed {summary.Observations} strings ")
            + Invariant($"of up to {Closure.MaxLength} tokens, {100 * _program.Coverage:F0}% of the sentences, ")
            + Invariant($"in a {summary.Rows} × {summary.Columns} matrix."));
        _run.Notes.Add(
            Invariant($"After {summary.Iterations} steps its nuclear norm was {summary.NuclearNorm:G4}, ")
            + Invariant($"the constraint residual {summary.ConstraintResidual:G2} ")
            + Invariant($"and the step residual {summary.StepResidual:G2}."));
    }
}
