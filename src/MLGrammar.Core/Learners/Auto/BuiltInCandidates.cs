namespace MLGrammar.Learners.Auto;

/// <summary>The library's own learners as candidates, each with the corpora that are worth its time.</summary>
internal static class BuiltInCandidates
{
    /// <summary>
    /// From here on the neural learner is the favourite. With fewer words it has to beat EM, as it does on small
    /// samples.
    /// </summary>
    private const int ManyWords = 100;

    /// <summary>The anchored learner needs many sentences, and short ones, for its statistics of contexts.</summary>
    private const int MinAnchoredSentences = 5_000;
    private const int MaxAnchoredMeanLength = 12;

    /// <summary>
    /// In normal form each word of a little language may need a symbol to itself, so EM is tried with more.
    /// </summary>
    private const int LargerNonterminals = 20;
    private const int MinWordsForLarger = 5;

    /// <summary>The spectral learners have a matrix or a block of rules for each word.</summary>
    private const int MaxAutomatonWords = 1_000;
    private const int MaxHankelWords = 10;

    /// <summary>
    /// A latent grammar has a symbol for each level of a unary chain, and with thousands of levels one parse outlasts
    /// any budget. Real trees have two or three nodes for each word.
    /// </summary>
    private const int MaxNodesPerWord = 8;
    private const int SpareNodes = 100;

    /// <summary>With fewer trees than this, a span scorer has too little to learn from to be worth its time.</summary>
    private const int MinSpanScorerTrees = 500;

    /// <summary>In order of preference: a later one must be clearly better to win.</summary>
    public static AutoCandidate[] All { get; } =
    [
        AutoCandidate.Of<NeuralOptions>("neural", NeuralLearner.Train, new(), HasManyWords),
        AutoCandidate.Of<AnchoredOptions>("anchored", AnchoredLearner.Train, new(), HasManyShortSentences),
        AutoCandidate.Of<InsideOutsideOptions>("em", InsideOutsideLearner.Train, new()),
        AutoCandidate.Of<NeuralOptions>("neural", NeuralLearner.Train, new(), corpus => !HasManyWords(corpus)),
        AutoCandidate.Of(
            "em, larger",
            InsideOutsideLearner.Train,
            new InsideOutsideOptions { Nonterminals = LargerNonterminals },
            corpus => corpus.Words.Count >= MinWordsForLarger && !HasManyWords(corpus)).AsReserve(),
        AutoCandidate.Of(
            "automaton",
            SpectralAutomatonLearner.Train,
            new SpectralAutomatonOptions { EmptyString = false },
            corpus => corpus.Words.Count <= MaxAutomatonWords),
        AutoCandidate.Of<HankelOptions>(
            "hankel", HankelLearner.Train, new(), corpus => corpus.Words.Count <= MaxHankelWords).AsReserve(),
        AutoCandidate.Of<NGramOptions>("ngram", NGramLearner.Train, new()),
        AutoCandidate.Of<LatentSplitMergeOptions>(
            "latent-em", LatentSplitMergeLearner.Train, new(), HasNoDeepTree, needsTrees: true),
        AutoCandidate.Of<LatentSpectralOptions>(
            "latent-spectral", LatentSpectralLearner.Train, new(), HasNoDeepTree, needsTrees: true),
        AutoCandidate.Of<TreebankOptions>("treebank", TreebankLearner.Train, new(), needsTrees: true),
        AutoCandidate.Of<LatentNeuralOptions>(
            "latent-neural", LatentNeuralLearner.Train, new(), SuitsSpanScorer, needsTrees: true),
    ];

    public static bool IsTooDeep(Example example) =>
        example.Tree?.Constituents().Count() > SpareNodes + (MaxNodesPerWord * example.Length);

    private static bool HasNoDeepTree(Corpus corpus) => !corpus.Examples.Any(IsTooDeep);

    private static bool SuitsSpanScorer(Corpus corpus) =>
        corpus.Examples.Count >= MinSpanScorerTrees && HasManyWords(corpus) && HasNoDeepTree(corpus);

    private static bool HasManyWords(Corpus corpus) => corpus.Words.Count >= ManyWords;

    private static bool HasManyShortSentences(Corpus corpus) =>
        corpus.Weight >= MinAnchoredSentences && corpus.TokenWeight <= MaxAnchoredMeanLength * corpus.Weight;
}
