using System.Numerics.Tensors;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Anchored;

/// <summary>EM that updates the weights after each minibatch, from running counts (Liang and Klein 2009).</summary>
/// <remarks>
/// An update is counts += step × (the minibatch's counts − counts). An ambiguous grammar needs hundreds of updates, and
/// a large step makes each go nearly as far as a whole pass would. The noise that it leaves cancels in a mean.
/// </remarks>
internal sealed class StepwiseEm
{
    /// <summary>The step is cut for a rare word, so that its counts span at least this many of its tokens.</summary>
    private const double MinTokensRemembered = 10;

    /// <summary>Each word keeps this share of weight under every symbol, lest chance take a rule from it.</summary>
    private const double Smoothing = 1e-4;

    /// <summary>For the same reason, this many uses are spread over the binary rules that the counts span.</summary>
    private const double BinaryPseudoCount = 1;

    /// <summary>The counts of the long sentences change slowly, so they serve for this many updates.</summary>
    private const int UpdatesPerLengthChart = 4;

    private readonly Minibatches _data;
    private readonly RuleTable _table;
    private readonly Team _team;
    private readonly ExpectationStep _expectation;
    private readonly MaximizationStep _maximization;
    private readonly double[] _maxWordSteps;
    private readonly RuleCounts _running;
    private readonly RuleCounts _probabilities;
    private readonly RuleCounts _scratch;
    private RuleCounts _longCounts;
    private int _updates;

    public StepwiseEm(RuleCounts start, Minibatches data, Team team, CancellationToken cancellation)
    {
        _data = data;
        _table = start.ToGrammar().Table;
        _team = team;
        _expectation = new(ChartPlan.Of(_table), team, cancellation);
        _maximization = new(_table, data.Training[0], Smoothing);
        _maxWordSteps = Array.ConvertAll(start.WordCounts(), count => count * Minibatches.Size / MinTokensRemembered);
        _running = start with { Values = [.. start.Values] };
        _probabilities = RuleCounts.Zero(start.Anchors, start.Words);
        _scratch = RuleCounts.Zero(start.Anchors, start.Words);
        _longCounts = RuleCounts.Zero(start.Anchors, start.Words);
    }

    /// <summary>Makes counts of the estimator's weights. Those of its words are counts already.</summary>
    public static RuleCounts FirstCounts(RuleCounts weights, Minibatches data, Team team)
    {
        var plan = ChartPlan.Of(weights.ToGrammar().Table);
        var counts = RuleCounts.Zero(weights.Anchors, weights.Words);
        IEnumerable<Example[][]> batches = data.HeldOut.SelectMany(sample => new Batches(sample, plan).Blocks);
        Likelihood likelihood = new ExpectationStep(plan, team).Count(weights.Values, batches, counts.Values);

        TensorPrimitives.Divide(counts.Values, likelihood.Parsed, counts.Values);
        for (int head = 0; head < counts.SymbolCount; head++)
            weights.Lexical(head).CopyTo(counts.Lexical(head));
        return counts;
    }

    /// <summary>Makes some updates, and returns the mean of the running counts over them.</summary>
    public RuleCounts Run(int updates, double step)
    {
        var mean = RuleCounts.Zero(_running.Anchors, _running.Words);
        for (int update = 0; update < updates; update++)
        {
            SetProbabilities(_running, BinaryPseudoCount * step / Minibatches.Size);
            CountNextMinibatch();
            MoveTowards(_scratch, step);
            TensorPrimitives.MultiplyAdd(_running.Values, 1.0 / updates, mean.Values, mean.Values);
        }

        return mean;
    }

    /// <summary>The log-likelihood of each held-out sample under the grammar of some counts.</summary>
    public double[] Score(RuleCounts counts)
    {
        SetProbabilities(counts, pseudoCount: 0);
        return [.. _data.HeldOut.Select(sample => _expectation.Score(_probabilities.Values, Batches(sample)).Log)];
    }

    /// <summary>The smoothed PCFG of some counts.</summary>
    public Grammar ToGrammar(RuleCounts counts)
    {
        SetProbabilities(counts, pseudoCount: 0);
        return new(_table, [.. _probabilities.Values]);
    }

    private IEnumerable<Example[][]> Batches(Corpus sample) => new Batches(sample, ChartPlan.Of(_table)).Blocks;

    private void SetProbabilities(RuleCounts counts, double pseudoCount)
    {
        counts.Values.CopyTo(_scratch.Values, 0);
        double countPerRule = pseudoCount / (counts.SymbolCount * counts.PairCount);
        for (int head = 0; head < counts.SymbolCount; head++)
            TensorPrimitives.Add(_scratch.Binary(head), countPerRule, _scratch.Binary(head));

        _maximization.Update(_probabilities.Values, _scratch.Values, _team);
    }

    private void CountNextMinibatch()
    {
        if (_updates % UpdatesPerLengthChart == 0)
            _longCounts = _probabilities.CountLengths(_data.LongShares);

        Corpus minibatch = _data.Training[_updates++ % _data.Training.Length];
        _expectation.Count(_probabilities.Values, Batches(minibatch), _scratch.Values);

        double sharePerSentence = (1 - _data.LongShares.Sum()) / minibatch.Weight;
        TensorPrimitives.MultiplyAdd(_scratch.Values, sharePerSentence, _longCounts.Values, _scratch.Values);
    }

    private void MoveTowards(RuleCounts latest, double step)
    {
        for (int head = 0; head < _running.SymbolCount; head++)
        {
            Span<double> binary = _running.Binary(head);
            TensorPrimitives.Multiply(binary, 1 - step, binary);
            TensorPrimitives.MultiplyAdd(latest.Binary(head), step, binary, binary);

            Span<double> lexical = _running.Lexical(head);
            Span<double> latestLexical = latest.Lexical(head);
            for (int word = 0; word < lexical.Length; word++)
                lexical[word] += Math.Min(step, _maxWordSteps[word]) * (latestLexical[word] - lexical[word]);
        }
    }
}
