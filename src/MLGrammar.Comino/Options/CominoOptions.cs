namespace MLGrammar;

/// <summary>
/// The options of <see cref="CominoLearner"/>. The default is MLGrammar's own search for the merges that give the
/// shortest description of the sample, not the paper's Algorithm 1: see <see cref="Algorithm"/>.
/// </summary>
public record CominoOptions : LearnerOptions
{
    /// <summary>Gets how the classes are found; by default with MLGrammar's own search.</summary>
    /// <remarks>
    /// Only the paper's Algorithm 1 has <see cref="MinimumFrequency"/>, <see cref="DistanceThreshold"/>,
    /// <see cref="StartClasses"/>, <see cref="ContextWidth"/>, <see cref="Distance"/>, <see cref="Merging"/> and
    /// <see cref="NonterminalObjective.Treebank"/>. While this is null, any of them switches to it, and a note in the
    /// summary says so. With <see cref="CominoAlgorithm.Search"/>, any of them is an error.
    /// </remarks>
    public CominoAlgorithm? Algorithm { get; init; }

    /// <summary>
    /// Gets n, how often a class must occur to be compared. By default it is chosen by description length; under the
    /// treebank objective it is the square root of the number of sentences.
    /// </summary>
    public int? MinimumFrequency { get; init; }

    /// <summary>
    /// Gets d: merging goes on while two classes are closer than this. Without d and i, it stops where the description
    /// is shortest.
    /// </summary>
    public double? DistanceThreshold { get; init; }

    /// <summary>Gets i: merging goes on while the sentences lie in more classes than this.</summary>
    public int? StartClasses { get; init; }

    /// <summary>
    /// Gets k, the number of words on each side that make a context. By default it is chosen by description length,
    /// from 1 to 4; under the treebank objective it is 2.
    /// </summary>
    public int? ContextWidth { get; init; }

    /// <summary>Gets the distance between contexts; by default L1.</summary>
    public ContextDistance? Distance { get; init; }

    /// <summary>Gets which classes are merged in a round; by default the closest pair.</summary>
    public MergeOrder? Merging { get; init; }

    /// <summary>
    /// Gets how the nonterminals are chosen from the classes. Only <see cref="NonterminalObjective.Treebank"/> reads
    /// trees.
    /// </summary>
    public NonterminalObjective Objective { get; init; }

    /// <summary>
    /// Gets the most work for the solver, in CP-SAT's deterministic time, a unit of which takes a few seconds. Then the
    /// best choice so far is kept.
    /// </summary>
    public double WorkLimit { get; init; } = 1;

    /// <summary>
    /// Gets whether to write helper symbols out in the rules that use them. If not, the grammar is in Chomsky normal
    /// form below its start.
    /// </summary>
    public bool InlineHelpers { get; init; } = true;

    /// <summary>
    /// Gets the time after which the search ends and its best grammar is finished; by default there is no limit. Where
    /// it cuts the search short, the result depends on the machine's speed.
    /// </summary>
    public TimeSpan? Budget { get; init; }

    /// <summary>The most ways to cut a span in two that the part being learned from may grow to have.</summary>
    internal long MaxGrownCuts { get; init; } = long.MaxValue;

    /// <summary>Whether d or i tells Algorithm 1 when to stop.</summary>
    internal bool HasStoppingRule => DistanceThreshold is not null || StartClasses is not null;

    /// <summary>Whether Algorithm 1 tries several values of n.</summary>
    internal bool ChoosesFrequency => MinimumFrequency is null && Objective != NonterminalObjective.Treebank;

    /// <summary>Whether Algorithm 1 tries several values of k.</summary>
    internal bool ChoosesWidth => ContextWidth is null && Objective != NonterminalObjective.Treebank;

    /// <summary>Whether the paper's Algorithm 1 finds the classes, in place of the search.</summary>
    internal bool FollowsThePaper => Algorithm == CominoAlgorithm.Paper || PaperOnlyOption is not null;

    /// <summary>The name and flag of the first option that is set and that only Algorithm 1 has.</summary>
    internal string? PaperOnlyOption => this switch
    {
        { MinimumFrequency: not null } => "MinimumFrequency (--min-frequency)",
        { DistanceThreshold: not null } => "DistanceThreshold (--threshold)",
        { StartClasses: not null } => "StartClasses (--start-classes)",
        { ContextWidth: not null } => "ContextWidth (--context)",
        { Distance: not null } => "Distance (--distance)",
        { Merging: not null } => "Merging (--merging)",
        { Objective: NonterminalObjective.Treebank } => "the Treebank objective (--objective treebank)",
        _ => null,
    };

    /// <summary>Whether a shorter description may also overrule the solver's choice of nonterminals.</summary>
    internal bool MinimizesDescription => Objective == NonterminalObjective.Fewest && !FollowsThePaper;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Enum.IsDefined(Algorithm ?? default), nameof(Algorithm), Algorithm, "Search or Paper");
        Require(MinimumFrequency is null or >= 1, nameof(MinimumFrequency), MinimumFrequency, "at least 1");
        Require(DistanceThreshold is null or >= 0, nameof(DistanceThreshold), DistanceThreshold, "at least 0");
        Require(StartClasses is null or >= 1, nameof(StartClasses), StartClasses, "at least 1");
        Require(ContextWidth is null or >= 1, nameof(ContextWidth), ContextWidth, "at least 1");
        Require(Enum.IsDefined(Distance ?? default), nameof(Distance), Distance, "L1 or ChiSquared");
        Require(Enum.IsDefined(Merging ?? default), nameof(Merging), Merging, "BestFirst or Threshold");
        Require(Enum.IsDefined(Objective), nameof(Objective), Objective, "Fewest, MutualInformation or Treebank");
        Require(Budget is null || Budget > TimeSpan.Zero, nameof(Budget), Budget, "above 0");
        Require(WorkLimit >= 0, nameof(WorkLimit), WorkLimit, "at least 0");

        if (Algorithm == CominoAlgorithm.Search && PaperOnlyOption is { } option)
        {
            throw new ArgumentException(
                $"{nameof(Algorithm)} asks for the search, but {option} belongs to the paper's Algorithm 1. "
                + "Leave one of the two out.");
        }

        if (Merging == MergeOrder.Threshold && DistanceThreshold is null)
            throw new ArgumentException("Threshold merging needs a distance threshold.");
    }
}
