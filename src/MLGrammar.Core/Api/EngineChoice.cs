using MLGrammar.Engines;
using MLGrammar.Engines.Automata;
using MLGrammar.Engines.Earley;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Prefixes;
using MLGrammar.Engines.Pruned;
using MLGrammar.Engines.Spans;
using MLGrammar.Model;

namespace MLGrammar.Api;

/// <summary>The one place that knows every engine, and which of them suits a grammar.</summary>
internal static class EngineChoice
{
    /// <summary>Up to this size a latent grammar's full chart is cheap, so its scores need no pruning.</summary>
    private const int MaxWeightsForFullChart = 100_000;

    /// <param name="grammar">The grammar.</param>
    /// <param name="exact">Whether to do without pruning.</param>
    public static ISentenceEngine For(GrammarData grammar, bool exact)
    {
        if (grammar is { Automaton: { } automaton, Cascade: null })
            return new AutomatonEngine(automaton);
        if (grammar is { RightLinear: { } rules, Cascade: null })
            return new RightLinearEngine(grammar, rules);
        if (grammar.IsFormat)
            return new EarleyEngine(grammar, new FullEngine(grammar));
        if (exact || grammar.Cascade is not { } cascade)
            return new FullEngine(grammar);

        SpanGuide? guide = grammar.Scorer is { } scorer ? new SpanGuide(grammar, scorer) : null;
        ISentenceEngine pcfg = PrunesScores(grammar, exact)
            ? new PrunedEngine(grammar, cascade, guide)
            : new RescoringEngine(new FullEngine(grammar), new PrunedEngine(grammar, cascade));
        return guide is null ? pcfg : new GuidedEngine(grammar, guide, pcfg);
    }

    /// <summary>Prepares a tight PCFG for prediction, and returns what makes each thread's engine.</summary>
    public static Func<IPrefixEngine> ForPrefixes(GrammarData pcfg)
    {
        if (pcfg.Automaton is { } automaton)
        {
            var tables = new AutomatonTables(automaton, pcfg.Words.Count);
            return () => new AutomatonPrefixEngine(tables);
        }

        if (pcfg.RightLinear is { } rules)
            return () => new RightLinearPrefixEngine(pcfg, rules);

        var corners = new LeftCorners(pcfg);
        return () => new ChartPrefixEngine(ChartFactory.Of(pcfg), corners);
    }

    /// <summary>Whether the engine's totals sum over only the parses that survive pruning.</summary>
    public static bool PrunesScores(GrammarData grammar, bool exact) =>
        !exact && grammar.Cascade is not null && grammar.Table.WeightCount > MaxWeightsForFullChart;

    /// <summary>What <see cref="Decoding.Auto"/> stands for.</summary>
    public static Decoding DefaultDecoding(GrammarData grammar)
    {
        if (grammar.Cascade is not null)
            return Decoding.Brackets;

        return grammar.IsLatent || grammar.IsSigned ? Decoding.MaxMarginal : Decoding.Viterbi;
    }
}
