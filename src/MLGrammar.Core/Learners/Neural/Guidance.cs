using MLGrammar.Corpora;
using static System.FormattableString;

namespace MLGrammar.Learners.Neural;

/// <summary>Whether small grammars steer the training, to which side they nest phrases, and why.</summary>
/// <param name="Guides">How many steer it.</param>
/// <param name="Direction">The side.</param>
/// <param name="Reason">Where the side comes from, as the end of a sentence.</param>
/// <param name="Warnings">What the caller should know if the side is in doubt.</param>
internal sealed record Guidance(int Guides, BranchingDirection Direction, string Reason, string[] Warnings)
{
    /// <summary>More guides average out more of their errors, and each must be trained and consulted.</summary>
    private const int UsualGuides = 8;

    /// <summary>Guides rest on what natural languages are like, so text with fewer distinct words gets none.</summary>
    private const int MinNaturalWords = 500;

    private const string Doubt =
        "The sentences do not show clearly whether their phrases nest to the left, as in Japanese, or to the right, "
        + "as in English.";

    private const string Remedy = "If this is natural text, set Direction (--direction).";

    /// <summary>Whether training reverses the sentences, so that their phrases nest to the right.</summary>
    public bool IsMirrored => Direction == BranchingDirection.Left;

    public static Guidance Choose(RareWords text, NeuralOptions options)
    {
        if (options.Direction is { } given)
            return new(options.Guides ?? UsualGuides, given, "as the options say", []);

        int guides = options.Guides ?? (text.Pooled.Words.Count >= MinNaturalWords ? UsualGuides : 0);
        var evidence = new DirectionEvidence(text.Original);
        if (evidence.IsClear || guides == 0)
            return new(guides, evidence.Likelier, "where the sentences' words have their more varied endings", []);

        // Guides that nest to the wrong side are worse than none, so a blind guess is made only on request.
        bool guesses = evidence.AllowsGuess || options.Guides is not null;
        string outcome = guesses
            ? $"Training assumed that they nest to the {Side(evidence.Likelier)}."
            : "So nothing steered the training towards good phrases.";
        return new(guesses ? guides : 0, evidence.Likelier, "which is a guess", [$"{Doubt} {outcome} {Remedy}"]);
    }

    /// <summary>A note for the summary, given how many guides there were when training ended.</summary>
    public string Describe(int trainedGuides)
    {
        if (trainedGuides == 0)
            return "It followed the likelihood alone.";

        string guides =
            trainedGuides == 1 ? "a small grammar that nests" : Invariant($"{trainedGuides} small grammars that nest");
        return $"It was guided by {guides} phrases to the {Side(Direction)}, {Reason}.";
    }

    private static string Side(BranchingDirection direction) => direction == BranchingDirection.Left ? "left" : "right";
}
