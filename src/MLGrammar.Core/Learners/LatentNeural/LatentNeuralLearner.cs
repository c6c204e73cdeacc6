using MLGrammar.Learners.LatentNeural;
using MLGrammar.Model.Spans;
using MLGrammar.Training;
using MLGrammar.Training.SplitMerge;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// Learns a latent PCFG from trees, as <see cref="LatentSplitMergeLearner"/> does, and a small neural network that
/// scores spans. The network prunes the grammar's chart and joins in choosing the tree.
/// </summary>
public static class LatentNeuralLearner
{
    /// <summary>About the share of the time that the grammar takes, for progress reports.</summary>
    private const double GrammarShare = 0.1;

    /// <summary>Trains a latent PCFG and its span scorer.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, LatentNeuralOptions? options = null, Corpus? validation = null)
    {
        options ??= new();
        var training = new TreeTraining(corpus, options);
        Skeleton skeleton = training.Binarize(acyclic: true);
        var control = new RunControl(options, corpus, options.UnlabelledText);

        training.CompletionRange = (0, GrammarShare);
        var (grammar, steps, note) = SplitMergeGrammar.Train(training, skeleton, control, options, isLastStage: false);

        training.CompletionRange = (GrammarShare, 1);
        var words = new ScorerWords(training.Corpus, ClusterWords(grammar, training, options));
        var run = new ScorerRun(training, skeleton, words, control, options);
        SpanScorer? scorer = run.Train();

        training.Warnings.AddRange(control.Warnings);
        if (scorer is null)
            training.Warnings.Add("The span scorer had too little training, so the grammar parses without it.");
        else
            grammar = new(grammar.Data.WithScorer(scorer));
        return training.Finish("LatentNeural", grammar, [.. steps, .. run.Steps], validation, note);
    }

    private static Dictionary<string, int>[] ClusterWords(
        Grammar grammar, TreeTraining training, LatentNeuralOptions options)
    {
        if (options.UnlabelledText is not { } text)
            return [];

        Corpus tokenized = Tokenize(text, grammar.WithTokenizerOf(training.Corpus), options.CancellationToken);
        Dictionary<string, int>[] clusters = WordClusters.Of(training.Corpus, tokenized, Seeds.ForRun(options));
        if (clusters.Length == 0)
            training.Warnings.Add("The unlabelled text was not used, since too few of its words recur.");
        return clusters;
    }

    /// <summary>Splits and spells raw sentences as the trees' words are.</summary>
    private static Corpus Tokenize(Corpus text, Grammar grammar, CancellationToken cancellation)
    {
        var builder = new CorpusBuilder();
        foreach (Example example in text.Examples)
        {
            cancellation.ThrowIfCancellationRequested();
            string sentence = string.Join(' ', example.Words.ToArray().Select(word => text.Words[word]));
            string[] tokens = [.. grammar.Tokenize(sentence).Select(token => token.Text)];
            builder.Add(grammar.Data.Conventions.Treebank!.Respeller.Respell(tokens));
        }

        return builder.Build();
    }
}
