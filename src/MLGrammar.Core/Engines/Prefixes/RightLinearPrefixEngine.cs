using MLGrammar.Engines.Automata;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>Predicts with a sparse automaton, such as an n-gram model, in time linear in the sentence.</summary>
/// <remarks>
/// The PCFG is tight, so a prefix weighs what its last word's rules bring: every state goes on to end somehow.
/// </remarks>
internal sealed class RightLinearPrefixEngine(GrammarData pcfg, RightLinearRules rules) : IPrefixEngine
{
    private readonly Frontier _frontier = new(rules, pcfg.Weights, pcfg.Start.Index);

    public bool Fits(int length) => true;

    public bool IsWorthKeeping(int length) => length <= Limits.SentenceLength;

    public void Read(ReadOnlySpan<int> words, Predictions predictions)
    {
        var prefix = new WideReal(1);
        _frontier.Begin(FrontierMode.Sum);
        foreach (int word in words)
        {
            WriteNext(predictions, prefix);
            WideReal longer = WeightWith(word);
            predictions.Add(longer / prefix);
            if (longer.IsZero)
                return;

            prefix = longer;
            _frontier.Read(word);
        }

        WriteNext(predictions, prefix);
        predictions.Add(_frontier.Ended / prefix);
    }

    /// <summary>The weight of the prefix with one more word.</summary>
    private WideReal WeightWith(int word)
    {
        WideReal sum = WideReal.Zero;
        foreach (Frontier.Node node in _frontier.Current)
        {
            if (node.State == RightLinearRules.End)
                continue;

            foreach (RightLinearRules.Arc arc in rules.From(node.State, word))
                sum += node.Weight * new WideReal(pcfg.Weights[arc.Rule]);
        }

        return sum;
    }

    private void WriteNext(Predictions predictions, WideReal prefix)
    {
        if (!predictions.WantsNext)
            return;

        Span<double> next = predictions.Next;
        next.Clear();
        next[^1] = (_frontier.Ended / prefix).ToDouble();
        foreach (Frontier.Node node in _frontier.Current)
        {
            if (node.State == RightLinearRules.End)
                continue;

            double share = (node.Weight / prefix).ToDouble();
            foreach (RightLinearRules.Arc arc in rules.From(node.State))
            {
                if (arc.Word != RightLinearRules.NoWord)
                    next[arc.Word] += share * pcfg.Weights[arc.Rule];
            }
        }
    }
}
