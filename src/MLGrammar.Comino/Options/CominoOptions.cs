namespace MLGrammar;

/// <summary>
/// The options of <see cref="CominoLearner"/>. By default it searches for the merges that give the shortest description
/// of the sample. Setting any of the options that may be null runs the paper's Algorithm 1 instead.
/// </summary>
public record CominoOptions : LearnerOptions
{
    /// <summary>
    /// Gets n, how often a class must occur to be compared; by default the square root of the number of sentences.
    /// </summary>
    public int? MinimumFrequency { get; init; }

    /// <summary>
    /// Gets d: merging goes on while two classes are closer than this. Without d and i, it stops where the description
    /// is shortest.
    /// </summary>
    public double? DistanceThreshold { get; init; }

    /// <summary>Gets i: merging goes on while the sentences lie in more classes than this.</summary>
    public int? StartClasses { get; init; }

    /// <summary>Gets k, the number of words on each side that make a context; by default 2.</summary>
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

    /// <summary>Whether d or i tells Algorithm 1 when to stop.</summary>
    /// <summary>The most ways to cut a span in two that the part being learned from may grow to have.</summary>
    internal long MaxGrownCuts { get; init; } = long.MaxValue;

    internal bool HasStoppingRule => DistanceThreshold is not null || StartClasses is not null;

    /// <summary>Whether the paper's Algorithm 1 finds the classes, in place of the search.</summary>
    internal bool FollowsThePaper =>
        Objective == NonterminalObjective.Treebank
        || HasStoppingRule
        || MinimumFrequency is not null
        || ContextWidth is not null
        || Distance is not null
        || Merging is not null;

    /// <summary>Whether a shorter description may also overrule the solver's choice of nonterminals.</summary>
    internal bool MinimizesDescription => Objective == NonterminalObjective.Fewest && !FollowsThePaper;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(MinimumFrequency is null or >= 1, nameof(MinimumFrequency), MinimumFrequency, "at least 1");
        Require(DistanceThreshold is null or >= 0, nameof(DistanceThreshold), DistanceThreshold, "at least 0");
        Require(StartClasses is null or >= 1, nameof(StartClasses), StartClasses, "at least 1");
        Require(ContextWidth is null or >= 1, nameof(ContextWidth), ContextWidth, "at least 1");
        Require(Enum.IsDefined(Distance ?? default), nameof(Distance), Distance, "L1 or ChiSquared");
        Require(Enum.IsDefined(Merging ?? default), nameof(Merging), Merging, "BestFirst or Threshold");
        Require(Enum.IsDefined(Objective), nameof(Objective), Objective, "Fewest, MutualInformation or Treebank");
        Require(Budget is null || Budget > TimeSpan.Zero, nameof(Budget), Budget, "above 0");
        Require(WorkLimit >= 0, nameof(WorkLimit), WorkLimit, "at least 0");

        if (Merging == MergeOrder.Threshold && DistanceThreshold is null)
            throw new ArgumentException("Threshold merging needs a distance threshold.");
    }
}
