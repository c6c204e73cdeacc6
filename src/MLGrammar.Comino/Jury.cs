using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino;

/// <summary>Picks among finished grammars: by the likelihood of validation data, or else by the description length of the whole sample.</summary>
internal sealed class Jury(Sample sample, Sentence[] learned, Corpus? validation, CominoOptions options)
{
    private readonly Sentence[] _rest = [.. sample.Sentences.Except(learned)];

    /// <summary>Returns the winner, and the training sentences that it cannot parse.</summary>
    public (Candidate Best, Sentence[] Unexplained) Choose(Candidate[] candidates)
    {
        var (best, _, unexplained) = candidates.Select(Assess).MinBy(verdict => verdict.Cost);
        return (best, unexplained);
    }

    private (Candidate Candidate, double Cost, Sentence[] Unexplained) Assess(Candidate candidate)
    {
        var parser = new Parser(candidate.Draft.Build(sample.Words), options.MaximumLength);
        double[] rest = Array.ConvertAll(_rest, sentence => LogProbability(parser, sample.Spell(sentence)));
        double cost = validation is null
            ? candidate.Length + _rest.Zip(rest, (sentence, log) => sentence.Count * Cost(log, sentence.Words.Length)).Sum()
            : validation.Examples.Sum(example => example.Weight * Cost(LogProbability(parser, [.. example.Words.ToArray().Select(word => validation.Words[word])]), example.Words.Length));
        return (candidate, cost, [.. _rest.Where((_, index) => double.IsNegativeInfinity(rest[index]))]);
    }

    private double LogProbability(Parser parser, string[] words)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        return parser.Read(words).LogProbability;
    }

    /// <summary>A sentence without a parse costs what a rule for it would, twice over.</summary>
    private double Cost(double logProbability, int length) => double.IsNegativeInfinity(logProbability) ? 2 * (length + 2) * Math.Log(sample.Words.Count + 2) : -logProbability;
}
