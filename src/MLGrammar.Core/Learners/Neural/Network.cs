using MLGrammar.Execution;

namespace MLGrammar.Learners.Neural;

/// <summary>The size of a network, the share of its embeddings that training drops, and the pace at which its layers and words learn.</summary>
internal sealed record Shape(int Nonterminals, int Preterminals, double Dropout = 0, float Pace = 1);

/// <summary>
/// A PCFG whose two children are drawn independently given the parent (Liu et al. 2023), with every distribution computed from
/// embeddings (Kim et al. 2019).
/// </summary>
internal sealed class Network
{
    public const int Width = 64;

    public Network(Shape shape, WordEmbeddings start, Team team, Random random)
    {
        (Shape, Graph) = (shape, new(team, random));
        double unit = 1 / Math.Sqrt(Width);
        Node phrases = Graph.Parameter(shape.Nonterminals, Width, unit), tags = Graph.Parameter(shape.Preterminals, Width, unit), root = Graph.Parameter(1, Width, unit);
        Node words = Graph.Parameter(start.Shares.Length, Width, 0.02, shape.Pace);
        start.AddTo(words.Value, tags.Value, random);

        Node symbols = Graph.Stack(phrases, tags), parents = Layer(phrases);
        Left = Graph.Softmax(Layer(symbols), parents);
        Right = Graph.Softmax(Layer(symbols), parents);
        Root = Graph.Softmax(Layer(symbols), root);
        Emission = Graph.Softmax(shape.Dropout > 0 ? Graph.Dropout(words, shape.Dropout) : words, Layer(Layer(tags)), start.Shares);
        (Phrases, Tags) = (new(this, phrasal: true), new(this, phrasal: false));

        Node Layer(Node input) => Graph.Residual(input, shape.Pace);
    }

    public Shape Shape { get; }

    public Graph Graph { get; }

    /// <summary>The children are the nonterminals, then the preterminals.</summary>
    public Softmax Left { get; }

    public Softmax Right { get; }

    public Softmax Root { get; }

    public Softmax Emission { get; }

    public Factors Phrases { get; }

    public Factors Tags { get; }

    /// <summary>Computes the rules for the charts. With a balance of zero they are the grammar's own.</summary>
    public void Load(int? trainingStep = null, double balance = 0)
    {
        Graph.Forward(trainingStep);
        Phrases.Load(balance);
        Tags.Load(balance);
    }

    /// <summary>
    /// The loaded rules as an ordinary grammar: N → L R, where L and R choose a child. Phrases go through one latent symbol, so that
    /// its marginal is that of the span, whatever the label. Words go through another, so that each has one rule.
    /// </summary>
    public Grammar ToGrammar(IReadOnlyList<string> words, bool mirrored)
    {
        var builder = new GrammarBuilder();
        Symbol Hidden(string name, int states = 1) => builder.AddSymbol(name, states, labels: []);
        Symbol start = Hidden("S"), phrase = Hidden("Phrase", Shape.Nonterminals), word = Hidden("Word", Shape.Preterminals);
        Symbol[] tags = [.. Enumerable.Range(0, Shape.Preterminals).Select(tag => builder.AddSymbol($"T{tag}"))];
        AddChoice(start, Root, 0);
        for (int parent = 0; parent < Shape.Nonterminals; parent++)
        {
            Symbol node = builder.AddSymbol($"N{parent}"), left = Hidden($"L{parent}"), right = Hidden($"R{parent}");
            builder.AddRule(phrase, [node], OneOf(phrase, parent));
            builder.AddRule(node, [left, right], 1);
            AddChoice(left, mirrored ? Right : Left, parent);
            AddChoice(right, mirrored ? Left : Right, parent);
        }

        foreach (var (index, tag) in tags.Index())
            builder.AddRule(tag, [word], OneOf(word, index));
        foreach (var (index, text) in words.Index())
            builder.AddRule(word, [text], Array.ConvertAll(Emission.Probabilities[index].ToArray(), weight => (double)weight));
        return builder.Build(start);

        static double[] OneOf(Symbol symbol, int state) => [.. Enumerable.Range(0, symbol.States).Select(other => other == state ? 1 : 0)];

        void AddChoice(Symbol head, Softmax rules, int parent)
        {
            builder.AddRule(head, [phrase], [.. Enumerable.Range(0, phrase.States).Select(child => rules.Probabilities[child][parent])]);
            foreach (var (index, tag) in tags.Index())
                builder.AddRule(head, [tag], rules.Probabilities[phrase.States + index][parent]);
        }
    }
}
