using System.Numerics.Tensors;
using MLGrammar.Model.Spans;

namespace MLGrammar.Model;

/// <summary>A grammar's rules and weights, and what follows from them alone. Immutable and thread-safe.</summary>
/// <remarks>
/// It knows no engine and no format. An engine that needs the rules in another arrangement keeps that itself, under
/// this object or its <see cref="Table"/>.
/// </remarks>
internal sealed class GrammarData
{
    /// <summary>How far from one the total weight of a tight grammar may be, for the error in solving it.</summary>
    private const double TightnessTolerance = 1e-6;

    private readonly Lazy<double[]> _weights;
    private readonly Lazy<double[]> _partition;
    private readonly Lazy<RightLinearRules?> _rightLinear;

    /// <summary>Takes weights that are known to be sound; <see cref="Checked"/> is for any others.</summary>
    public GrammarData(RuleTable table, double[] weights)
        : this(table, new Lazy<double[]>(weights), isSigned: TensorPrimitives.Min<double>(weights) < 0)
    {
    }

    private GrammarData(RuleTable table, Lazy<double[]> weights, bool isSigned)
    {
        Table = table;
        _weights = weights;
        IsSigned = isSigned;
        Automaton = Automaton.Of(this);
        _rightLinear = new(() => RightLinearRules.Of(table));
        _partition = new(() => PartitionFunctions.Solve(this));
    }

    /// <summary>A copy, for the methods that change one part.</summary>
    private GrammarData(GrammarData original)
        : this(original.Table, original._weights, original.IsSigned)
    {
        Tensors = original.Tensors;
        EmptyProbability = original.EmptyProbability;
        Cascade = original.Cascade;
        Scorer = original.Scorer;
        Conventions = original.Conventions;
    }

    public RuleTable Table { get; }

    /// <summary>The full tensors of all rules, one after another.</summary>
    /// <remarks>
    /// A grammar with <see cref="Tensors"/> makes these when first asked, and they may take many times its memory.
    /// Parsing with a cascade never asks.
    /// </remarks>
    public double[] Weights => _weights.Value;

    /// <summary>Whether <see cref="Weights"/> costs nothing.</summary>
    public bool HasFullWeights => _weights.IsValueCreated;

    /// <summary>The weights as a latent grammar from trees stores them; null for a grammar kept in doubles.</summary>
    public TensorRules? Tensors { get; private init; }

    public Symbol Start => Table.Start;

    public IReadOnlyList<Symbol> Symbols => field ??= Table.Symbols.AsReadOnly();

    public Vocabulary Words => Table.Words;

    /// <summary>Whether any weight is negative.</summary>
    public bool IsSigned { get; }

    /// <summary>Whether any symbol has more than one state.</summary>
    public bool IsLatent => Table.StateCount > Table.Symbols.Length;

    /// <summary>Whether the weights are a distribution over the finite trees and the empty string.</summary>
    public bool IsTight =>
        !IsSigned && Math.Abs(Partition[Start.FirstState] + EmptyProbability - 1) <= TightnessTolerance;

    /// <summary>The weight of the empty string, which no rule derives.</summary>
    public double EmptyProbability { get; private init; }

    /// <summary>The grammars that prune for this one or parse with it, if a learner made any.</summary>
    public Cascade? Cascade { get; private init; }

    /// <summary>The network that prunes for the cascade and joins in choosing trees, if a learner made one.</summary>
    public SpanScorer? Scorer { get; private init; }

    /// <summary>How it reads text.</summary>
    public TextConventions Conventions { get; private init; } = TextConventions.Default;

    /// <summary>The grammar as an automaton, if it has that shape.</summary>
    public Automaton? Automaton { get; }

    /// <summary>The rules as a sparse automaton, if they have that shape.</summary>
    public RightLinearRules? RightLinear => _rightLinear.Value;

    /// <summary>Whether a sentence takes time linear in its length.</summary>
    public bool IsLinear => Cascade is null && (Automaton is not null || RightLinear is not null);

    /// <summary>Whether it is the plain grammar of a file format, which is parsed in close to linear time.</summary>
    public bool IsFormat => Conventions.Lexer is not null && !IsLatent && !IsSigned && !Table.HasUnaryCycle;

    /// <summary>Whether its sentences may be as long as <see cref="Limits.SequenceLength"/>.</summary>
    public bool ReadsLongTexts => IsLinear || IsFormat;

    /// <summary>The most tokens in a sentence, unless an option says otherwise.</summary>
    public int DefaultLength => ReadsLongTexts ? Limits.SequenceLength : Limits.DefaultSentenceLength;

    /// <summary>For each state, the total weight of the finite trees under it.</summary>
    public double[] Partition => _partition.Value;

    /// <summary>Makes a grammar from weights that nothing has vouched for.</summary>
    /// <exception cref="ArgumentException">A weight, or the sum over a unary cycle, is not finite.</exception>
    public static GrammarData Checked(RuleTable table, double[] weights)
    {
        if (!TensorPrimitives.IsFiniteAll<double>(weights))
            throw new ArgumentException("A weight is not a finite number.");

        UnaryClosure.RequireConvergence(table, weights);
        return new GrammarData(table, weights);
    }

    /// <summary>The same, for a grammar that is kept as tensors with the table's rules and states.</summary>
    public static GrammarData OfTensors(RuleTable table, TensorRules tensors)
    {
        bool isSigned = false;
        foreach (float weight in tensors.Weights)
        {
            if (!float.IsFinite(weight))
                throw new ArgumentException("A weight is not a finite number.");
            isSigned |= weight < 0;
        }

        var weights = new Lazy<double[]>(() => FullWeights(table, tensors));
        if (table.HasUnaryCycle)
            UnaryClosure.RequireConvergence(table, weights.Value);
        return new GrammarData(table, weights, isSigned) { Tensors = tensors };
    }

    /// <summary>Divides the weights by their sum for each left side.</summary>
    public GrammarData NormalizeRules()
    {
        RequireUnsigned("normalised");
        return WithWeights(Normalization.PerHead(Table, [.. Weights]));
    }

    /// <summary>The tight PCFG that gives each tree its share of the total weight.</summary>
    public GrammarData Renormalize() => WithWeights(Normalization.Conditional(this));

    /// <summary>
    /// The same rules and conventions with other weights, and without the parts that depend on these.
    /// </summary>
    public GrammarData WithWeights(double[] weights) => new(Table, weights) { Conventions = Conventions };

    public GrammarData WithConventions(TextConventions conventions) => new(this) { Conventions = conventions };

    public GrammarData WithCascade(GrammarData plain, TensorRules[] coarse, TensorRules[] partners) =>
        new(this) { Cascade = new Cascade(this, plain, coarse, partners) };

    public GrammarData WithScorer(SpanScorer scorer) => new(this) { Scorer = scorer };

    public GrammarData WithEmptyProbability(double probability)
    {
        if (probability < 0 || !double.IsFinite(probability))
            throw new ArgumentException("The weight of the empty string must be a finite number that is not negative.");
        if (probability == 0)
            return this;

        return new GrammarData(this) { EmptyProbability = probability };
    }

    /// <summary>The word that a token is read as, or -1.</summary>
    public int LookUp(ReadOnlySpan<char> token, bool isFirst) => Conventions.LookUp(Words, token, isFirst);

    /// <summary>The word that each token of a sentence is read as, or -1.</summary>
    public int[] LookUp(IReadOnlyList<string> tokens)
    {
        int[] words = new int[tokens.Count];
        Conventions.LookUp(Words, [.. tokens.Select(token => token.AsMemory())], words);
        return words;
    }

    /// <summary>The rules of a plain grammar that have a weight and can end in words.</summary>
    public int[] UsefulRules()
    {
        int[] weighted = [.. Enumerable.Range(0, Table.RuleCount).Where(rule => Weights[rule] != 0)];
        HashSet<int> productive = [];
        int known;
        do
        {
            known = productive.Count;
            productive.UnionWith(weighted.Where(CanEnd).Select(rule => Table.Head(rule).Index));
        }
        while (productive.Count > known);

        return Array.FindAll(weighted, CanEnd);

        bool CanEnd(int rule) => Table.Body(rule).ToArray().All(item => item < 0 || productive.Contains(item));
    }

    /// <summary>Refuses a grammar with negative weights.</summary>
    /// <param name="action">What the caller would do to the grammar, as a participle such as "sampled".</param>
    public void RequireUnsigned(string action)
    {
        if (IsSigned)
        {
            throw new InvalidOperationException(
                $"The grammar cannot be {action}: it has negative weights, so it is not a distribution over trees.");
        }
    }

    /// <summary>Returns the symbol, after checking that it is one of this grammar's.</summary>
    public Symbol Own(Symbol symbol)
    {
        if (Table.Symbols.ElementAtOrDefault(symbol.Index) != symbol)
            throw new ArgumentException($"The symbol '{symbol}' belongs to another grammar.", nameof(symbol));

        return symbol;
    }

    private static double[] FullWeights(RuleTable table, TensorRules tensors)
    {
        double[] weights = new double[table.WeightCount];
        for (int rule = 0; rule < table.RuleCount; rule++)
            tensors.CopyTo(rule, weights.AsSpan(table.WeightRange(rule)));
        return weights;
    }
}
