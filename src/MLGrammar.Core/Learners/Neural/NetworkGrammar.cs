namespace MLGrammar.Learners.Neural;

/// <summary>Writes a network's loaded rules as an ordinary grammar.</summary>
/// <remarks>
/// Each nonterminal has one rule, N → L R, where the hidden symbols L and R choose a child. Phrases go through one
/// latent symbol, so that its marginal is that of the span, whatever the label. Words go through another, so that each
/// has one rule.
/// </remarks>
internal sealed class NetworkGrammar
{
    private readonly GrammarBuilder _builder = new();
    private readonly Network _network;
    private readonly Symbol _start;

    /// <summary>Has a state for each nonterminal.</summary>
    private readonly Symbol _phrase;

    /// <summary>Has a state for each preterminal.</summary>
    private readonly Symbol _word;
    private readonly Symbol[] _tags;

    private NetworkGrammar(Network network)
    {
        _network = network;
        _start = AddHiddenSymbol("S");
        _phrase = AddHiddenSymbol("Phrase", network.Settings.Nonterminals);
        _word = AddHiddenSymbol("Word", network.Settings.Preterminals);
        _tags = [.. Enumerable.Range(0, network.Settings.Preterminals).Select(tag => _builder.AddSymbol($"T{tag}"))];
    }

    /// <param name="network">The rules.</param>
    /// <param name="words">The text of each of its words.</param>
    /// <param name="mirrored">Whether it was trained on reversed sentences, so that its children must swap.</param>
    public static Grammar Build(Network network, IReadOnlyList<string> words, bool mirrored)
    {
        var grammar = new NetworkGrammar(network);
        grammar.AddChoiceOfChild(grammar._start, network.Root, parent: 0);
        grammar.AddNonterminals(mirrored);
        grammar.AddLexicon(words);
        return grammar._builder.Build(grammar._start);
    }

    /// <summary>The weights of a rule that only one state of a symbol has.</summary>
    private static double[] OneHot(Symbol symbol, int state)
    {
        double[] weights = new double[symbol.States];
        weights[state] = 1;
        return weights;
    }

    private Symbol AddHiddenSymbol(string name, int states = 1) => _builder.AddSymbol(name, states, labels: []);

    private void AddNonterminals(bool mirrored)
    {
        Softmax leftRules = mirrored ? _network.Right : _network.Left;
        Softmax rightRules = mirrored ? _network.Left : _network.Right;
        for (int parent = 0; parent < _network.Settings.Nonterminals; parent++)
        {
            Symbol nonterminal = _builder.AddSymbol($"N{parent}");
            Symbol left = AddHiddenSymbol($"L{parent}");
            Symbol right = AddHiddenSymbol($"R{parent}");

            _builder.AddRule(_phrase, [nonterminal], OneHot(_phrase, parent));
            _builder.AddRule(nonterminal, [left, right], 1);
            AddChoiceOfChild(left, leftRules, parent);
            AddChoiceOfChild(right, rightRules, parent);
        }
    }

    /// <summary>Lets a symbol rewrite as any nonterminal or preterminal, by one column of a softmax.</summary>
    private void AddChoiceOfChild(Symbol head, Softmax rules, int parent)
    {
        int nonterminals = _phrase.States;
        double[] phraseWeights = new double[nonterminals];
        for (int child = 0; child < nonterminals; child++)
            phraseWeights[child] = rules.Probabilities[child][parent];
        _builder.AddRule(head, [_phrase], phraseWeights);

        foreach (var (index, tag) in _tags.Index())
            _builder.AddRule(head, [tag], rules.Probabilities[nonterminals + index][parent]);
    }

    private void AddLexicon(IReadOnlyList<string> words)
    {
        foreach (var (index, tag) in _tags.Index())
            _builder.AddRule(tag, [_word], OneHot(_word, index));

        foreach (var (index, text) in words.Index())
        {
            float[] weights = _network.Emission.Probabilities[index].ToArray();
            _builder.AddRule(_word, [text], Array.ConvertAll(weights, weight => (double)weight));
        }
    }
}
