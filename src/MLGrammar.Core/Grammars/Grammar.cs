using System.Globalization;
using System.Numerics.Tensors;
using MLGrammar.Automata;
using MLGrammar.Charts;
using MLGrammar.Charts.Planning;
using MLGrammar.Forests;
using MLGrammar.Formats;
using MLGrammar.Grammars;
using MLGrammar.Numerics;
using MLGrammar.Parsing;

namespace MLGrammar;

/// <summary>
/// A weighted context-free grammar whose symbols may have latent states and whose weights may be negative.
/// Immutable and thread-safe. Make one with <see cref="Parse"/>, <see cref="Load"/>, a <see cref="GrammarBuilder"/> or a learner.
/// </summary>
public sealed class Grammar
{
    private const double TightnessTolerance = 1e-6;
    private readonly Lazy<ChartEngines> _engines;
    private readonly Lazy<double[]> _partition;
    private readonly Lazy<IReadOnlyList<Rule>> _rules;

    internal Grammar(RuleTable table, double[] weights)
    {
        Table = table;
        Weights = weights;
        IsSigned = TensorPrimitives.Min<double>(weights) < 0;
        _engines = new(() => new ChartEngines(table.Plan, weights, Hardware.BestWidth));
        _partition = new(() => PartitionFunctions.Solve(this));
        _rules = new(() => [.. Enumerable.Range(0, table.RuleCount).Select(rule => new Rule(this, rule))]);
        Automaton = Automaton.Of(this);
    }

    /// <summary>Gets the start symbol.</summary>
    public Symbol Start => Table.Start;

    /// <summary>Gets the nonterminals.</summary>
    public IReadOnlyList<Symbol> Symbols => field ??= Table.Symbols.AsReadOnly();

    /// <summary>Gets the terminals, classes of unknown words among them.</summary>
    public IReadOnlyList<string> Words => Table.Words;

    /// <summary>Gets the rules.</summary>
    public IReadOnlyList<Rule> Rules => _rules.Value;

    /// <summary>Gets whether any weight is negative.</summary>
    public bool IsSigned { get; }

    /// <summary>Gets whether any symbol has more than one state.</summary>
    public bool IsLatent => Table.StateCount > Table.Symbols.Length;

    /// <summary>Gets the probability of the empty string, which has no tree. Only an automaton learns one. Normalising and sampling leave it out.</summary>
    public double EmptyProbability { get; private init; }

    /// <summary>Gets whether the weights of all finite trees and of the empty string sum to one, within 1e-6, with no weight negative.</summary>
    public bool IsTight => !IsSigned && Math.Abs(PartitionFunction(Start) + EmptyProbability - 1) <= TightnessTolerance;

    /// <summary>Gets how many grammars have their marginals multiplied in parsing. Probabilities, samples and text are those of the first.</summary>
    public int ProductSize => 1 + (Cascade?.Partners.Length ?? 0);

    /// <summary>The grammars that prune for this one or parse with it, if a learner made any.</summary>
    internal Cascade? Cascade { get; private init; }

    /// <summary>The grammar as an automaton, if it has that shape.</summary>
    internal Automaton? Automaton { get; }

    internal RuleTable Table { get; }

    internal double[] Weights { get; }

    internal ChartEngines Engines => _engines.Value;

    /// <summary>The partition function of every state.</summary>
    internal double[] Partition => _partition.Value;

    /// <summary>Reads grammar text in either <see cref="GrammarFormat"/>.</summary>
    /// <exception cref="InputFormatException">The text is malformed.</exception>
    public static Grammar Parse(string text) => GrammarReader.Read(TextInput.FromString(text, "grammar"));

    /// <summary>Reads a file of grammar text in either <see cref="GrammarFormat"/>.</summary>
    /// <exception cref="InputFormatException">The file is malformed.</exception>
    public static Grammar Load(string path) => TextInput.FromFile(path).ReadGrammar();

    /// <summary>Writes grammar text that reads back with the same weights. Each latent state becomes a symbol of its own.</summary>
    /// <exception cref="NotSupportedException">The format cannot spell one of the words.</exception>
    public void Export(TextWriter writer, GrammarFormat format = GrammarFormat.Nltk) => new GrammarWriter(this, format).Write(writer);

    /// <summary>Returns the grammar as text in NLTK's form.</summary>
    public override string ToString()
    {
        using var writer = new StringWriter(CultureInfo.InvariantCulture);
        Export(writer);
        return writer.ToString();
    }

    /// <summary>Computes the total weight of all finite trees under a state of a symbol, which may be infinite.</summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights.</exception>
    public double PartitionFunction(Symbol symbol, int state = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(state);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(state, Own(symbol).States);
        return Partition[symbol.FirstState + state];
    }

    /// <summary>Computes the sum of the weights of all derivations that print as a tree. It may be negative, or too small for a double.</summary>
    public double Probability(Tree tree) => new TreeWeight(this).Of(tree).ToDouble();

    /// <summary>Computes the natural logarithm of a tree's <see cref="Probability"/>, which never underflows; −∞ where that is not positive.</summary>
    public double LogProbability(Tree tree) => new TreeWeight(this).Of(tree) is { Sign: > 0 } weight ? weight.LogMagnitude : double.NegativeInfinity;

    /// <summary>Divides weights by their sum for each left side. The result need not be tight.</summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights.</exception>
    public Grammar NormalizeRules()
    {
        RequireUnsigned("normalised");
        return new Grammar(Table, Normalization.PerHead(Table, [.. Weights]));
    }

    /// <summary>Returns the tight PCFG that gives each tree its weight divided by the partition function.</summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights, or its total weight is zero or infinite.</exception>
    public Grammar Renormalize() => new(Table, Normalization.Conditional(this));

    /// <summary>
    /// Draws trees without end, each with probability proportional to its weight, so a grammar need not be tight.
    /// A tree over more than <see cref="Limits.SampleLength"/> words is drawn again.
    /// </summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights, or its total weight is zero or infinite.</exception>
    public IEnumerable<Tree> Sample(int seed)
    {
        RequireUnsigned("sampled");
        return new Sampler(Renormalize()).Draw(seed);
    }

    /// <summary>Makes a grammar from weights that nothing has vouched for.</summary>
    internal static Grammar Checked(RuleTable table, double[] weights)
    {
        if (!TensorPrimitives.IsFiniteAll<double>(weights))
            throw new ArgumentException("A weight is not a finite number.");
        UnaryClosure.RequireConvergence(table, weights);
        return new Grammar(table, weights);
    }

    internal Grammar WithCascade(Grammar plain, TensorRules[] coarse, TensorRules[] partners) => new(Table, Weights) { Cascade = new(this, plain, coarse, partners) };

    internal Grammar WithEmptyProbability(double probability) => probability == 0 ? this
        : probability > 0 && double.IsFinite(probability) ? new(Table, Weights) { Cascade = Cascade, EmptyProbability = probability }
        : throw new ArgumentException("The weight of the empty string must be a finite number that is not negative.");

    internal void RequireUnsigned(string action)
    {
        if (IsSigned)
            throw new InvalidOperationException($"The grammar cannot be {action}: it has negative weights, so it is not a distribution over trees.");
    }

    internal Symbol Own(Symbol symbol) => Table.Symbols.ElementAtOrDefault(symbol.Index) == symbol
        ? symbol
        : throw new ArgumentException($"The symbol '{symbol}' belongs to another grammar.", nameof(symbol));
}
