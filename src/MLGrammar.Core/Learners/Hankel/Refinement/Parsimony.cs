using static MathNet.Numerics.SpecialFunctions;

namespace MLGrammar.Learners.Hankel.Refinement;

/// <summary>Weighs a grammar's likelihood on its own sample against its size.</summary>
/// <remarks>
/// Each parameter is charged log log n nats for n sentences. That is the criterion of Hannan and Quinn: about the least
/// charge under which needless parameters lose as n grows. A grammar also pays to say which rules it uses, since a few
/// that were picked from thousands can fit any small sample.
/// </remarks>
internal sealed class Parsimony(Corpus sample)
{
    /// <summary>
    /// The nats that a spare rule adds to the likelihood of its own sample. A free parameter would add a half, but most
    /// spare rules only repeat others.
    /// </summary>
    private const double ChanceGain = 0.1;

    /// <summary>At least one nat, by which a parameter does better on its own sample than on a fresh one.</summary>
    private readonly double _charge = Math.Log(Math.Max(Math.E, Math.Log(sample.SampleSize)));

    /// <summary>Likelihoods and counts are in units of the rows' weights, so this is one nat or one use.</summary>
    public double Unit { get; } = sample.Weight / sample.SampleSize;

    /// <summary>The rules in use, less one for each state's sum.</summary>
    public double Parameters(EmFit fit) => RulesInUse(fit) - fit.Counts.States;

    public double Score(EmFit fit)
    {
        double choiceOfRules = LogBinomial(fit.Counts.Values.Length, RulesInUse(fit));
        return fit.LogLikelihood - (Unit * ((_charge * Parameters(fit)) + choiceOfRules));
    }

    /// <summary>The likelihood less what chance added. It says how good the grammar could be if simplified.</summary>
    public double Promise(EmFit fit) => fit.LogLikelihood - (ChanceGain * Unit * Parameters(fit));

    private static double LogBinomial(double all, double chosen) =>
        GammaLn(all + 1) - GammaLn(chosen + 1) - GammaLn(all - chosen + 1);

    /// <summary>A rule that is used less than once counts in part.</summary>
    private double RulesInUse(EmFit fit) => fit.Counts.Values.Sum(count => Math.Min(1, count / Unit));
}
