namespace MLGrammar;

/// <summary>The options of <see cref="InsideOutsideLearner"/>. Those left null are chosen from the data.</summary>
public record InsideOutsideOptions : LearnerOptions
{
    /// <summary>
    /// Gets the number of symbols of a random start, each of which may rewrite to any two symbols. Far more than a tiny
    /// corpus could use are cut down, with a warning.
    /// </summary>
    public int Nonterminals { get; init; } = 10;

    /// <summary>
    /// Gets the number of further symbols that only emit words. With none, the nonterminals emit words themselves.
    /// </summary>
    public int Preterminals { get; init; }

    /// <summary>
    /// Gets a grammar to start from. Its rules and words are kept, and EM is by default plain: batch, unsmoothed, with
    /// nothing held out.
    /// </summary>
    public Grammar? InitialGrammar { get; init; }

    /// <summary>
    /// Gets the exact number of passes of each start. By default a start ends when the likelihood stops rising.
    /// </summary>
    public int? Iterations { get; init; }

    /// <summary>
    /// Gets the number of random starts, of which the likeliest is kept; by default from 1 to 20, more for a smaller
    /// corpus.
    /// </summary>
    public int? Restarts { get; init; }

    /// <summary>
    /// Gets whether to update the weights many times in each pass (stepwise EM); by default it does if there
    /// are at least 4,000 distinct sentences.
    /// </summary>
    public bool? Online { get; init; }

    /// <summary>
    /// Gets the share of the corpus held out to decide when to stop; by default 5% if there are at least 1,000
    /// sentences. A last pass learns from it too.
    /// </summary>
    public double? HeldOutFraction { get; init; }

    /// <summary>Gets the gain in log-likelihood per token under which a pass counts as no progress.</summary>
    public double Tolerance { get; init; } = 1e-5;

    /// <summary>
    /// Gets the share of each symbol's word weights that is spread over all words by frequency. Above zero, no rule
    /// dies out either.
    /// </summary>
    public double? Smoothing { get; init; }

    /// <summary>
    /// Gets how often a word must be seen to be trained alone. Rarer words train the classes that unknown words then
    /// use; 1 means no classes.
    /// </summary>
    public int RareWordThreshold { get; init; } = 2;

    /// <summary>Bounds the starts that are made if <see cref="Restarts"/> is not given.</summary>
    internal int MaxRestarts { get; init; } = 20;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Nonterminals >= 1, nameof(Nonterminals), Nonterminals, "at least 1");
        Require(Preterminals >= 0, nameof(Preterminals), Preterminals, "at least 0");

        // Each nonterminal has a rule to every pair of symbols.
        string fewEnough = $"small enough that the grammar has at most {Limits.Weights} rules";
        double binaryRules = Nonterminals * Math.Pow((double)Nonterminals + Preterminals, 2);
        Require(Math.Pow(Nonterminals, 3) <= Limits.Weights, nameof(Nonterminals), Nonterminals, fewEnough);
        Require(binaryRules <= Limits.Weights, nameof(Preterminals), Preterminals, fewEnough);

        Require(Iterations is null or >= 0, nameof(Iterations), Iterations, "at least 0");
        Require(Restarts is null or >= 1, nameof(Restarts), Restarts, "at least 1");
        Require(
            Restarts is null or 1 || InitialGrammar is null, nameof(Restarts), Restarts, "1 with an initial grammar");
        Require(
            HeldOutFraction is null or (>= 0 and <= 0.5), nameof(HeldOutFraction), HeldOutFraction, "from 0 to 0.5");
        Require(Tolerance >= 0, nameof(Tolerance), Tolerance, "at least 0");
        Require(Smoothing is null or (>= 0 and < 1), nameof(Smoothing), Smoothing, "at least 0 and under 1");
        Require(RareWordThreshold >= 1, nameof(RareWordThreshold), RareWordThreshold, "at least 1");
        if (InitialGrammar is { IsSigned: true })
            throw new ArgumentException("EM cannot start from a grammar with negative weights.");
    }
}
