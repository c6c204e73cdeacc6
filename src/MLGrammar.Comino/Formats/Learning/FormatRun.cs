using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Formats.Lexing;
using MLGrammar.Comino.Formats.Oracles;
using MLGrammar.Comino.Formats.Refining;
using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Formats.Searching;
using static System.FormattableString;

namespace MLGrammar.Comino.Formats.Learning;

/// <summary>
/// One training of a format: its lexer, its rules, its white space, and then the oracle's corrections.
/// </summary>
internal sealed class FormatRun
{
    /// <summary>
    /// Examples that the first part's grammar refuses are taken in, and searched with, so many times.
    /// </summary>
    private const int MaxExtensions = 3;

    /// <summary>The work for improving a grammar that is nearly right.</summary>
    private const long TouchUpWork = GrammarSearch.FullWork / 5;

    private readonly FormatOptions _options;
    private readonly Effort _effort;
    private readonly Oracle? _oracle;
    private readonly Random _random;
    private bool _isTested;

    public FormatRun(FormatOptions options)
    {
        _options = options;
        _effort = new Effort(options);
        _oracle = options.Oracle is { } isValid ? new Oracle(isValid, options, _effort) : null;
        _random = new Random(options.Seed ?? 0);
    }

    public IReadOnlyList<TrainingStep> Steps => _effort.Steps;

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <param name="texts">Distinct examples, each with more than white space.</param>
    public Grammar Learn(string[] texts)
    {
        _oracle?.Check(texts);
        var (lexer, isFree) = _options.Lexer is { } given ? (given, true) : LexerLearner.Learn(texts, _oracle);
        Examples examples = Read(texts, new Lexicon(lexer));
        _effort.Report("lexing", completion: 0);

        var scorer = new Scorer(examples.Lexicon.Words.Count, hasOracle: _oracle is not null);
        var search = new GrammarSearch(scorer, examples.Bracketings, _effort, _random);
        RuleSet grammar = search.Learn(Examples.FirstPart(examples.Sentences), GrammarSearch.FullWork, Report);
        grammar = Extend(grammar, examples, search, scorer);

        var layout = new Layout(grammar, examples.Lexicon, examples.Texts, scorer.Parser);
        if (isFree ?? layout.SeemsFree)
        {
            examples = examples.With(layout.Skipping());
        }
        else
        {
            var (lexicon, spaced) = layout.Exact();
            examples = examples.WithGaps(lexicon);
            grammar = layout.Varies ? search.Improve(spaced, Needed(spaced, examples, scorer), TouchUpWork) : spaced;
        }

        if (_oracle is not null)
            grammar = Refine(grammar, examples, search, scorer, _oracle);
        if (_effort.WasCutShort)
            Warnings.Add(TimeLimit.Warning);
        return Finishing.Build(Cover(grammar, examples, scorer), examples, scorer.Parser, _isTested);

        void Report(RuleSet best, double share) => _effort.Report(
            "searching", share * (_oracle is null ? 1 : 0.5), -scorer.LengthOf(best, Scorer.FinalConcentration).Sample);
    }

    private static Sentence[] Refused(RuleSet grammar, IEnumerable<Sentence> sentences, Scorer scorer)
    {
        var trie = new RuleTrie(grammar);
        return [.. sentences.Where(sentence => !scorer.Parser.Accepts(trie, sentence.Words))];
    }

    /// <summary>
    /// The first part of the examples, and those others that use a rule in a place where none before do.
    /// </summary>
    private static Sentence[] Needed(RuleSet grammar, Examples examples, Scorer scorer)
    {
        var trie = new RuleTrie(grammar);
        int firstCount = Examples.FirstPart(examples.Sentences).Length;
        HashSet<(Slot, int)> seen = [];
        return [.. examples.Sentences.Where((sentence, index) => ShowsMore(sentence) || index < firstCount)];

        bool ShowsMore(Sentence sentence) =>
            scorer.Parser.Parse(trie, sentence.Words)?.Count(use => seen.Add((use.Slot, use.Rule))) != 0;
    }

    /// <summary>Makes sure that every example is accepted, keeping the rules that none of them uses.</summary>
    private static RuleSet Cover(RuleSet grammar, Examples examples, Scorer scorer)
    {
        Sentence[] refused = Refused(grammar, examples.Sentences, scorer);
        return refused.Length == 0 ? grammar : scorer.Extend(grammar, refused, examples.Bracketings[^1]);
    }

    private RuleSet Extend(RuleSet grammar, Examples examples, GrammarSearch search, Scorer scorer)
    {
        Sentence[] part = Examples.FirstPart(examples.Sentences);
        for (int round = 0; round < MaxExtensions && !_effort.IsOver(); round++)
        {
            Sentence[] refused = Refused(grammar, examples.Sentences, scorer);
            if (refused.Length == 0)
                break;

            part = [.. part.Union(Examples.FirstPart(refused)).OrderBy(sentence => sentence.Words.Length)];
            grammar = search.Improve(grammar, part, TouchUpWork);
        }

        return Cover(grammar, examples, scorer);
    }

    private RuleSet Refine(RuleSet grammar, Examples examples, GrammarSearch search, Scorer scorer, Oracle oracle)
    {
        var sentences = new SentenceOracle(oracle, examples.Lexicon, examples.Texts, _random);
        var refinement = new Refinement(sentences, search, scorer, examples.Bracketings[^1], _effort, _random);
        RuleSet refined = refinement.Run(grammar, Needed(grammar, examples, scorer));
        Notes.Add(Invariant($"The oracle answered {oracle.Queries} queries."));
        if (oracle.Queries >= _options.MaximumQueries)
            Warnings.Add("The oracle's queries ran out. More may give a better grammar.");
        _isTested = refinement.HasPassed;
        if (!_isTested)
            Warnings.Add("No grammar passed all the oracle's tests, so this one may accept texts that are not valid.");
        return refined;
    }

    private Examples Read(string[] texts, Lexicon lexicon)
    {
        var unknown = texts.SelectMany(lexicon.UnknownTokens, (text, token) => (Text: text, Token: token)).ToArray();
        if (unknown is [var (text, token), ..] && _options.Lexer is not null)
        {
            throw new UnsuitableDataException(
                $"The lexer has no token for {Oracle.Quote(text[token.Start..])}, "
                + Invariant($"at offset {token.Start} of the example {Oracle.Quote(text)}."));
        }

        // The longest match can leave a character over that the rough split took as a part of something else.
        if (unknown.Length > 0)
        {
            Lexer lexer = lexicon.Lexer;
            IEnumerable<string> literals = lexer.Literals.Concat(unknown.Select(entry => entry.Token.Text));
            lexicon = new Lexicon(new Lexer(literals, lexer.Classes, lexer.Skip?.ToString()));
        }

        LexedText[] lexed = [.. texts.Select(one => lexicon.Read(one)!).Where(one => one.Words.Length > 0)];
        if (lexed.Length == 0)
            throw new UnsuitableDataException("The lexer skips all of every example.");

        return Examples.Of(lexed, lexicon);
    }
}
