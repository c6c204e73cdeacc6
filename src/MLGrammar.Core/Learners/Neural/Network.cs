using MLGrammar.Execution;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.Neural;

/// <summary>
/// A PCFG whose two children are drawn independently given the parent (Liu et al. 2023), with every distribution
/// computed from embeddings (Kim et al. 2019).
/// </summary>
/// <remarks>
/// P(A → B C) = Left(B | A) × Right(C | A), where B and C are nonterminals or preterminals. A tree's top symbol comes
/// from <see cref="Root"/>, and each preterminal's word from <see cref="Emission"/>.
/// </remarks>
internal sealed class Network
{
    /// <summary>The dimensions of an embedding. The cost of each softmax grows with it.</summary>
    private const int Dimensions = 64;

    /// <summary>The noise in a word's first embedding, which is small beside its start from the SVD.</summary>
    private const double WordDeviation = 0.02;

    /// <summary>The vectors of a word and of its endings move together, so each learns more slowly.</summary>
    private const float SummandRateScale = 0.5f;

    public Network(NetworkSettings settings, WordEmbeddings start, Team team, Random random)
    {
        Settings = settings;
        Graph = new ComputationGraph(team, random);

        // This deviation gives a symbol's embedding a length of about one.
        double deviation = 1 / Math.Sqrt(Dimensions);
        Node phrases = Graph.Parameter(settings.Nonterminals, Dimensions, deviation);
        Node tags = Graph.Parameter(settings.Preterminals, Dimensions, deviation);
        Node root = Graph.Parameter(1, Dimensions, deviation);
        Node words = EmbedWords(start, tags, random);

        Node symbols = Graph.Stack(phrases, tags);
        Node parents = Layer(phrases);
        Left = Graph.Softmax(Layer(symbols), parents);
        Right = Graph.Softmax(Layer(symbols), parents);
        Root = Graph.Softmax(Layer(symbols), root);

        Node keptWords = settings.Dropout > 0 ? Graph.Dropout(words, settings.Dropout) : words;
        Emission = Graph.Softmax(keptWords, Layer(Layer(tags)), priors: start.Shares);

        Phrases = ChildRules.OfNonterminals(this);
        Tags = ChildRules.OfPreterminals(this);

        Node Layer(Node input) => Graph.Residual(input, settings.LearningRateScale);
    }

    public NetworkSettings Settings { get; }

    public ComputationGraph Graph { get; }

    /// <summary>Each nonterminal's left child. The rows are the nonterminals, then the preterminals.</summary>
    public Softmax Left { get; }

    /// <summary>Each nonterminal's right child, in the same rows.</summary>
    public Softmax Right { get; }

    /// <summary>The top symbol, in the same rows and one column.</summary>
    public Softmax Root { get; }

    /// <summary>Each preterminal's word.</summary>
    public Softmax Emission { get; }

    /// <summary>The loaded rules whose child is a nonterminal.</summary>
    public ChildRules Phrases { get; }

    /// <summary>The loaded rules whose child is a preterminal.</summary>
    public ChildRules Tags { get; }

    /// <summary>Computes the rules for the charts. With no arguments they are the grammar's own.</summary>
    /// <param name="trainingStep">Chooses what dropout drops.</param>
    /// <param name="boostStrength">From 0 to 1, how far idle symbols are boosted.</param>
    public void Load(int? trainingStep = null, double boostStrength = 0)
    {
        Graph.Forward(trainingStep);
        Phrases.Load(boostStrength);
        Tags.Load(boostStrength);
    }

    /// <summary>A word's embedding is the sum of its own vector and those of its endings.</summary>
    private Node EmbedWords(WordEmbeddings start, Node tags, Random random)
    {
        bool shares = start.Endings.Count > 0;
        float rateScale = Settings.LearningRateScale * (shares ? SummandRateScale : 1);
        Node words = Graph.Parameter(start.Shares.Length, Dimensions, WordDeviation, rateScale);
        start.AddTo(words.Value, tags.Value, random);
        if (!shares)
            return words;

        Node endings = Graph.Parameter(start.Endings.Count, Dimensions, WordDeviation, rateScale);
        return Graph.AddRows(words, endings, start.Endings.ByWord);
    }
}
