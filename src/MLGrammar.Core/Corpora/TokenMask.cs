using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Corpora;

/// <summary>Reads each token of a log as its class, its shape or itself. Immutable and thread-safe.</summary>
/// <param name="classes">The classes, which are tried first.</param>
/// <param name="masksValues">Whether a token in no class is read as its <see cref="TokenShape"/>.</param>
/// <param name="eventIds">The shapes whose tokens stay as they are.</param>
internal sealed class TokenMask(TokenClass[] classes, bool masksValues, HashSet<TokenShape> eventIds)
{
    /// <summary>Each class is a regular expression that every unknown token may be matched against.</summary>
    private const int MaxShapeClasses = 200;

    /// <summary>The parts of timestamps, and the addresses, that need have no digit.</summary>
    private static readonly Lazy<TokenClass[]> NamedClasses = new(() =>
    [
        new("<month>", @"\W?(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\W?"),
        new("<weekday>", @"\W?(Mon|Tue|Wed|Thu|Fri|Sat|Sun)\W?"),
        new("<date>", @"\W?[0-9]+[-/](Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[-/][0-9:]+\W?"),
        new("<email>", @"\W?[-+.0-9A-Z_a-z]+@[-0-9A-Za-z]+(\.[-0-9A-Za-z]+)*\.[A-Za-z]+\W*"),
        new("<url>", @"\W?[a-z]+://\S+"),
    ]);

    public TokenClass[] Classes => classes;

    public bool MasksValues => masksValues;

    public IReadOnlyCollection<TokenShape> EventIds => eventIds;

    public static TokenMask Learn(Corpus corpus, TokenClassOptions options)
    {
        var given = new TokenMask([.. options.Classes], masksValues: false, []);
        if (!options.Find)
            return given;

        Corpus rest = given.Apply(corpus);
        var census = new ShapeCensus(rest);
        if (!census.IsRawLog)
            return given;

        IEnumerable<TokenClass> named = NamedClasses.Value.Where(entry => rest.Words.Any(word => entry.IsMatch(word)));
        return new TokenMask([.. options.Classes, .. named], masksValues: true, [.. census.EventIds]);
    }

    /// <summary>The word that a token is read as; null if that is the token itself.</summary>
    public string? Mask(ReadOnlySpan<char> token)
    {
        foreach (TokenClass tokenClass in classes)
        {
            if (tokenClass.IsMatch(token))
                return tokenClass.Name;
        }

        if (!masksValues || TokenShape.Of(token) is not { } shape)
            return null;

        return eventIds.Contains(shape) ? null : shape.Text;
    }

    /// <summary>The corpus with each token masked, and the rows merged that have become the same.</summary>
    public Corpus Apply(Corpus corpus) => Apply(corpus, word => Mask(word) ?? word);

    /// <summary>
    /// The same mask as classes alone, which a grammar can carry, for the frequent shapes of a corpus.
    /// </summary>
    public TokenClass[] ToClasses(Corpus corpus)
    {
        double[] counts = corpus.SumByWord(example => example.Occurrences);
        IEnumerable<string> shapes =
            from entry in corpus.Words.Index()
            let masked = Mask(entry.Item)
            where masked is not null && !classes.Any(tokenClass => tokenClass.Name == masked)
            group counts[entry.Index] by masked into shape
            orderby shape.Sum() descending
            select shape.Key;

        // A placeholder's pattern matches letters too, so the shapes that spell out the most go first.
        IEnumerable<TokenClass> found = shapes
            .Take(MaxShapeClasses)
            .OrderByDescending(shape => shape.Replace(TokenShape.Placeholder, "", StringComparison.Ordinal).Length)
            .Select(shape => new TokenClass(shape, TokenShape.PatternOf(shape)));
        return [.. classes, .. found];
    }

    /// <summary>The corpus as a grammar with the classes that <see cref="ToClasses"/> gave will read it.</summary>
    public Corpus Apply(Corpus corpus, TokenClass[] carried)
    {
        var byClass = new TokenMask(carried, masksValues: false, []);
        return Apply(corpus, word => Mask(word) is null ? word : byClass.Mask(word) ?? word);
    }

    private Corpus Apply(Corpus corpus, Func<string, string> read)
    {
        if (classes.Length == 0 && !masksValues)
            return corpus;

        var words = new Vocabulary();
        int[] mapping = [.. corpus.Words.Select(word => words.Intern(read(word)))];
        var merged = new Dictionary<Example, Example>(Example.RepeatComparer);
        foreach (Example example in corpus.Examples.Select(example => example.WithWords(mapping)))
            merged[example] = merged.TryGetValue(example, out Example? earlier) ? earlier.Plus(example) : example;

        return new Corpus(words, merged.Values) { EmptyWeight = corpus.EmptyWeight };
    }
}
