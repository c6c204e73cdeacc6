using MLGrammar.Model;
using MLGrammar.Training.Checkpoints;

namespace MLGrammar.Learners.Anchored;

/// <summary>Chooses the weights for each pass of overrelaxed EM (Salakhutdinov and Roweis 2003).</summary>
/// <remarks>
/// It goes further than EM does in the same direction, in the log weights, by a step size that grows for as long as the
/// likelihood rises. If the likelihood falls, it returns to plain EM's last weights and to a step size of one.
/// </remarks>
/// <param name="table">The rules.</param>
/// <param name="start">The first weights, which need not be probabilities.</param>
/// <param name="minGain">A pass that raises the log-likelihood by less has stalled.</param>
internal sealed class Overrelaxation(RuleTable table, double[] start, double minGain)
{
    /// <summary>The number of stalled passes in a row that counts as convergence.</summary>
    private const int Patience = 3;

    /// <summary>Faster growth reaches long steps sooner, but wastes more passes on overshooting.</summary>
    private const double StepGrowth = 1.2;

    /// <summary>No weight is pushed further than this many nats beyond where EM put it.</summary>
    private const double MaxLogChange = 2;

    private double _bestLogLikelihood = double.NegativeInfinity;
    private double _stepSize = 1;
    private int _pass = 1;
    private int _stalledPasses;

    /// <summary>The weights that the next pass starts from.</summary>
    public double[] Trial { get; private set; } = start;

    /// <summary>Plain EM's result from the last trial that was accepted.</summary>
    public double[] Accepted { get; private set; } = start;

    /// <summary>The number of the next pass, counting from 1.</summary>
    public int Pass => _pass;

    public bool HasConverged => _stalledPasses >= Patience;

    /// <summary>Takes in a pass: the log-likelihood of <see cref="Trial"/>, and what EM made of it.</summary>
    public void Advance(double logLikelihood, double[] emWeights)
    {
        bool overshot = logLikelihood < _bestLogLikelihood && _stepSize > 1;
        if (overshot)
        {
            Trial = Accepted;
            _stepSize = 1;
        }
        else
        {
            Accept(logLikelihood, emWeights);
        }

        _pass++;
    }

    public void Sync(State state)
    {
        Trial = state.Copy(Trial);
        Accepted = state.Copy(Accepted);
        state.Sync(ref _bestLogLikelihood);
        state.Sync(ref _stepSize);
        state.Sync(ref _pass);
        state.Sync(ref _stalledPasses);
    }

    private void Accept(double logLikelihood, double[] emWeights)
    {
        // The first weights may not be probabilities, so the first pass's likelihood and step are no guide. The first
        // gain that can be measured is then the third pass's.
        bool stalled = _pass > 2 && logLikelihood - _bestLogLikelihood < minGain;
        _stalledPasses = stalled ? _stalledPasses + 1 : 0;
        if (_pass > 1)
        {
            _bestLogLikelihood = logLikelihood;
            _stepSize *= StepGrowth;
        }

        Accepted = emWeights;
        Trial = Extrapolate(Trial, emWeights);
    }

    private double[] Extrapolate(double[] from, double[] to)
    {
        double[] weights = [.. to];
        for (int index = 0; index < weights.Length; index++)
        {
            if (from[index] > 0 && to[index] > 0)
            {
                double logChange = (_stepSize - 1) * Math.Log(to[index] / from[index]);
                weights[index] *= Math.Exp(Math.Clamp(logChange, -MaxLogChange, MaxLogChange));
            }
        }

        return Normalization.PerHead(table, weights);
    }
}
