using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Training;

/// <summary>
/// Picks among finished grammars: by the likelihood of validation data, or else by the description length of the whole
/// sample.
/// </summary>
internal sealed class ModelSelector(Sample sample, Sentence[] learnedFrom, Corpus? validation, CominoOptions options)
{
    /// <summary>A sentence without a parse costs what a rule for it would, this many times over.</summary>
    private const int UnparsedPenalty = 2;

    private readonly Sentence[] _rest = [.. sample.Sentences.Except(learnedFrom)];

    /// <summary>Returns the winner, and the training sentences that it cannot parse.</summary>
    public (Candidate Best, Sentence[] Unparsed) Choose(Candidate[] candidates)
    {
        Assessment best = candidates.Select(Assess).MinBy(assessment => assessment.Cost)!;
        return (best.Candidate, best.Unparsed);
    }

    private Assessment Assess(Candidate candidate)
    {
        var parser = new Parser(candidate.Draft.Build(sample.Words), options.MaximumLength);
        List<Sentence> unparsed = [];
        double costOfRest = 0;
        foreach (Sentence sentence in _rest)
        {
            double logProbability = LogProbability(parser, sample.Spell(sentence));
            costOfRest += sentence.Count * Cost(logProbability, sentence.Words.Length);
            if (double.IsNegativeInfinity(logProbability))
                unparsed.Add(sentence);
        }

        double cost = validation is null ? candidate.Length + costOfRest : Cost(parser, validation);
        return new Assessment(candidate, cost, [.. unparsed]);
    }

    private double Cost(Parser parser, Corpus corpus)
    {
        double cost = 0;
        foreach (Example example in corpus.Examples)
        {
            string[] words = Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]);
            cost += example.Weight * Cost(LogProbability(parser, words), words.Length);
        }

        return cost;
    }

    private double Cost(double logProbability, int length)
    {
        if (!double.IsNegativeInfinity(logProbability))
            return -logProbability;

        // Beside its words, such a rule has a head and an end mark, and so has the alphabet.
        return UnparsedPenalty * (length + 2) * Math.Log(sample.Words.Count + 2);
    }

    private double LogProbability(Parser parser, string[] words)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        return parser.Read(words).LogProbability;
    }

    private sealed record Assessment(Candidate Candidate, double Cost, Sentence[] Unparsed);
}
