using System.Globalization;
using MLGrammar.Formats;
using MLGrammar.Formats.Ebnf;
using MLGrammar.Formats.GrammarText;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// A weighted context-free grammar whose symbols may have latent states and whose weights may be negative.
/// Immutable and thread-safe. Make one with <see cref="Parse"/>, <see cref="Load"/>, a <see cref="GrammarBuilder"/> or
/// a learner.
/// </summary>
public sealed class Grammar
{
    private readonly Lazy<IReadOnlyList<Rule>> _rules;

    internal Grammar(GrammarData data)
    {
        Data = data;
        _rules = new(() => [.. Enumerable.Range(0, Table.RuleCount).Select(rule => new Rule(this, rule))]);
    }

    /// <summary>Takes weights that are known to be sound; <see cref="Checked"/> is for any others.</summary>
    internal Grammar(RuleTable table, double[] weights)
        : this(new GrammarData(table, weights))
    {
    }

    /// <summary>Gets the start symbol.</summary>
    public Symbol Start => Table.Start;

    /// <summary>Gets the nonterminals.</summary>
    public IReadOnlyList<Symbol> Symbols => Data.Symbols;

    /// <summary>Gets the terminals, classes of unknown words among them.</summary>
    public IReadOnlyList<string> Words => Table.Words;

    /// <summary>Gets the rules.</summary>
    public IReadOnlyList<Rule> Rules => _rules.Value;

    /// <summary>Gets whether any weight is negative.</summary>
    public bool IsSigned => Data.IsSigned;

    /// <summary>Gets whether any symbol has more than one state.</summary>
    public bool IsLatent => Data.IsLatent;

    /// <summary>
    /// Gets the probability of the empty string, which has no tree. Only an automaton learns one. Normalising and
    /// sampling leave it out.
    /// </summary>
    public double EmptyProbability => Data.EmptyProbability;

    /// <summary>
    /// Gets whether the weights of all finite trees and of the empty string sum to one, within 1e-6, with no weight
    /// negative.
    /// </summary>
    public bool IsTight => Data.IsTight;

    /// <summary>
    /// Gets how many grammars have their marginals multiplied in parsing. Probabilities, samples and text are those of
    /// the first.
    /// </summary>
    public int ProductSize => 1 + (Data.Cascade?.Partners.Length ?? 0);

    /// <summary>
    /// Gets the classes of tokens that it reads as one word each. A token that is a word itself stays so.
    /// </summary>
    public IReadOnlyList<TokenClass> TokenClasses => Data.Conventions.TokenClasses.AsReadOnly();

    /// <summary>Gets the lexer of a grammar for a file format or a programming language; otherwise null.</summary>
    public Lexer? Lexer => Data.Conventions.Lexer;

    /// <summary>
    /// Gets whether a token pays for its spelling, so that the tokens that are read as one word share that word's
    /// probability. Learners add this to a grammar that reads unknown words.
    /// </summary>
    public bool HasSpellingModel => Data.Conventions.Spelling is not null;

    /// <summary>
    /// Gets whether <see cref="Tokenize"/> does more than split at white space, as in a grammar learned from trees.
    /// </summary>
    public bool HasTokenizer => Data.Conventions.Tokenizer != TextConventions.Default.Tokenizer;

    internal GrammarData Data { get; }

    internal RuleTable Table => Data.Table;

    internal double[] Weights => Data.Weights;

    /// <summary>Reads grammar text in either <see cref="GrammarFormat"/>.</summary>
    /// <exception cref="InputFormatException">The text is malformed.</exception>
    public static Grammar Parse(string text) => TextInput.FromString(text, "grammar").ReadGrammar();

    /// <summary>Reads a file of grammar text in either <see cref="GrammarFormat"/>.</summary>
    /// <exception cref="InputFormatException">The file is malformed, or is a saved model.</exception>
    public static Grammar Load(string path)
    {
        try
        {
            return TextInput.FromFile(path).ReadGrammar();
        }
        catch (InputFormatException error) when (ZipSignature.IsAtStartOf(path))
        {
            string cause = "this is a .zip, not grammar text; read a saved model with GrammarModel.Load(path).Grammar";
            throw new InputFormatException(path, null, cause, error);
        }
    }

    /// <summary>
    /// Writes grammar text that reads back with the same weights. Each latent state becomes a symbol of its own.
    /// </summary>
    /// <exception cref="NotSupportedException">The format cannot spell one of the words.</exception>
    public void Export(TextWriter writer, GrammarFormat format = GrammarFormat.Nltk) =>
        new GrammarWriter(Data, format).Write(writer);

    /// <summary>Writes the grammar and its lexer for another tool, with lists and options written as such.</summary>
    /// <exception cref="NotSupportedException">It has latent states, or no <see cref="Lexer"/>.</exception>
    public void Export(TextWriter writer, EbnfNotation notation)
    {
        EbnfWriter ebnf = notation switch
        {
            EbnfNotation.Lark => new LarkWriter(Data),
            EbnfNotation.Antlr => new AntlrWriter(Data),
            EbnfNotation.Gbnf => new GbnfWriter(Data),
            _ => throw new ArgumentOutOfRangeException(nameof(notation)),
        };
        writer.Write(string.Join('\n', ebnf.Lines()) + "\n");
    }

    /// <summary>Splits a text as the grammar learned to, or else at white space.</summary>
    public IReadOnlyList<Token> Tokenize(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return Data.Conventions.Tokenizer.Split(text);
    }

    /// <summary>
    /// Splits a text into sentences, at their final marks and at blank lines. It knows the abbreviations among the
    /// grammar's words.
    /// </summary>
    public IReadOnlyList<SentenceSpan> SplitSentences(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return RawText.SplitSentences(Data, text);
    }

    /// <summary>
    /// Finds whether tokens seem to come from raw text that was split only at white space: one of them is no word of
    /// the grammar, but would be without its punctuation or clitic.
    /// </summary>
    public bool LooksRaw(IEnumerable<string> tokens)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        return RawText.LooksRaw(Data, tokens);
    }

    /// <summary>
    /// Returns the same grammar with other <see cref="TokenClasses"/>, of which the first that fits counts.
    /// </summary>
    public Grammar WithTokenClasses(IEnumerable<TokenClass> classes) =>
        new(Data.WithConventions(Data.Conventions with { TokenClasses = [.. classes] }));

    /// <summary>Returns the same grammar, reading text with a lexer.</summary>
    /// <exception cref="ArgumentException">One of its words is neither a literal nor a class's name.</exception>
    public Grammar WithLexer(Lexer lexer)
    {
        ArgumentNullException.ThrowIfNull(lexer);
        IEnumerable<string> known = lexer.Literals.Concat(lexer.Classes.Select(tokenClass => tokenClass.Name));
        if (Words.Except(known).FirstOrDefault() is { } missing)
            throw new ArgumentException($"The lexer has no literal or class for the grammar's word '{missing}'.");

        return new(Data.WithConventions(Data.Conventions with { Tokenizer = lexer }));
    }

    /// <summary>
    /// Returns the same grammar with each token given the whole probability of the word or class that it is read as.
    /// </summary>
    public Grammar WithoutSpellingModel() =>
        HasSpellingModel ? new(Data.WithConventions(Data.Conventions with { Spelling = null })) : this;

    /// <summary>Returns the grammar as text in NLTK's form.</summary>
    public override string ToString()
    {
        using var writer = new StringWriter(CultureInfo.InvariantCulture);
        Export(writer);
        return writer.ToString();
    }

    /// <summary>
    /// Computes the total weight of all finite trees under a state of a symbol, which may be infinite.
    /// </summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights.</exception>
    public double PartitionFunction(Symbol symbol, int state = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(state);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(state, Data.Own(symbol).States);
        return Data.Partition[symbol.FirstState + state];
    }

    /// <summary>
    /// Computes the sum of the weights of all derivations that print as a tree. It may be negative, or too small for a
    /// double.
    /// </summary>
    public double Probability(Tree tree) => new TreeWeight(Data).Of(tree).ToDouble();

    /// <summary>
    /// Computes the natural logarithm of a tree's <see cref="Probability"/>, which never underflows; −∞ where that is
    /// not positive.
    /// </summary>
    public double LogProbability(Tree tree) =>
        new TreeWeight(Data).Of(tree) is { Sign: > 0 } weight ? weight.LogMagnitude : double.NegativeInfinity;

    /// <summary>Divides weights by their sum for each left side. The result need not be tight.</summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights.</exception>
    public Grammar NormalizeRules() => new(Data.NormalizeRules());

    /// <summary>Returns the tight PCFG that gives each tree its weight divided by the partition function.</summary>
    /// <exception cref="InvalidOperationException">
    /// The grammar has negative weights, or its total weight is zero or infinite.
    /// </exception>
    public Grammar Renormalize() => new(Data.Renormalize());

    /// <summary>
    /// Draws trees without end, each with probability proportional to its weight, so a grammar need not be tight.
    /// A tree over more than <see cref="Limits.SampleLength"/> words is drawn again.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The grammar has negative weights, or its total weight is zero or infinite.
    /// </exception>
    public IEnumerable<Tree> Sample(int seed)
    {
        Data.RequireUnsigned("sampled");
        return new Sampler(Data.Renormalize()).Draw(seed);
    }

    /// <summary>
    /// Draws texts without end, as <see cref="Sample"/> draws trees. A <see cref="Lexer"/> spells each class of tokens
    /// and joins them; without one the words are joined by spaces.
    /// </summary>
    /// <exception cref="InvalidOperationException">The grammar cannot be sampled.</exception>
    public IEnumerable<string> SampleTexts(int seed) => Lexer is { } lexer
        ? TextSampler.Draw(Sample(seed), lexer, seed)
        : Sample(seed).Select(tree => string.Join(' ', tree.Words()));

    /// <summary>Makes a grammar from weights that nothing has vouched for.</summary>
    internal static Grammar Checked(RuleTable table, double[] weights) => new(GrammarData.Checked(table, weights));
}
