using System.Diagnostics;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>
/// Section 5.3 of Bailly et al. (2013), on GUM in place of the WSJ: the sizes of the programs, and the error on the
/// sentences of up to 10 tags.
/// </summary>
internal static class HankelTagsBenchmark
{
    private const int MaxLength = 10;

    /// <summary>The errors are printed multiplied by this.</summary>
    private const double ErrorScale = 1e4;

    /// <summary>The number of states at which the stages are compared.</summary>
    private const int StageStates = 10;

    private static readonly int[] StateCounts = [5, 10, 15, 20];

    private static readonly (int Contexts, int Insides)[] Bases =
    [
        (1, 11), (6, 14), (12, 18), (18, 22), (24, 26), (30, 29), (36, 34), (42, 37), (48, 41), (54, 45), (60, 48),
    ];

    /// <summary>The Penn tags under each universal tag of Petrov et al. (2012). Any other is X.</summary>
    private static readonly (string Universal, string[] Penn)[] TagClasses =
    [
        ("VERB", ["MD", "VB", "VBD", "VBG", "VBN", "VBP", "VBZ"]),
        ("NOUN", ["NN", "NNS", "NNP", "NNPS"]),
        ("PRON", ["PRP", "PRP$", "WP", "WP$"]),
        ("ADJ", ["JJ", "JJR", "JJS"]),
        ("ADV", ["RB", "RBR", "RBS", "WRB"]),
        ("ADP", ["IN"]),
        ("CONJ", ["CC"]),
        ("DET", ["DT", "EX", "PDT", "WDT"]),
        ("NUM", ["CD"]),
        ("PRT", ["POS", "RP", "TO"]),
    ];

    private static readonly HashSet<string> Punctuation =
        [".", ",", ":", "``", "''", "-LRB-", "-RRB-", "HYPH", "NFP", "$", "#"];

    public static void Run(string data)
    {
        Corpus training = ReadTags(data, "train.ptb");
        CompareBases(training);
        CompareStages(training, ReadTags(data, "dev.ptb"));
    }

    private static void CompareBases(Corpus training)
    {
        Console.WriteLine(
            $"{training.Weight} sentences, {training.Examples.Count} distinct, over {training.Words.Count} tags\n");
        IEnumerable<string> errorTitles = StateCounts.Select(states => $"n = {states}");
        Header(["Basis", "Size of H", "Observations", "Constraints", .. errorTitles, "CPU s"]);

        var clock = Stopwatch.StartNew();
        foreach (var (contexts, insides) in Bases)
            BasisRow(training, contexts, insides);

        Console.WriteLine($"\n{clock.Elapsed.TotalSeconds:F0} s, at most {PeakMegabytes():F0} MB\n");
    }

    private static void BasisRow(Corpus training, int contexts, int insides)
    {
        // A basis gives no more states than it has rows or columns, but the fewest are always tried.
        int maxStates = Math.Max(StateCounts[0], Math.Min(contexts, insides));
        int[] tried = Array.FindAll(StateCounts, states => states <= maxStates);
        HankelBasis basis = HankelBasis.Frequent(contexts, insides);
        var (results, seconds) =
            Timed(() => Array.ConvertAll(tried, states => Train(training, basis, states, HankelRefinement.None)));

        HankelProgramSummary program = results[0].Summary.Hankel!.Program!;
        Row(
        [
            $"{contexts} × {insides}",
            $"{program.Rows:N0} × {program.Columns:N0}",
            $"{program.Observations:N0}",
            $"{program.Constraints:N0}",
            .. results.Select(result => ErrorCell(result.Grammar, training)),
            .. Enumerable.Repeat("", StateCounts.Length - tried.Length),
            $"{seconds:F0}",
        ]);
    }

    private static void CompareStages(Corpus training, Corpus development)
    {
        Header(
            "Last stage",
            "Expected L1, training",
            "Expected L1, development",
            "Development sentences with a positive weight",
            "CPU s");

        HankelBasis largest = HankelBasis.Frequent(Bases[^1].Contexts, Bases[^1].Insides);
        foreach (HankelRefinement stage in Enum.GetValues<HankelRefinement>())
        {
            var (grammar, seconds) = Timed(() => Train(training, largest, StageStates, stage).Grammar);
            double positiveWeight = Score(grammar, development)
                .Where(sentence => sentence.Learned > 0)
                .Sum(sentence => sentence.Weight);
            Row(
                stage,
                ErrorCell(grammar, training),
                ErrorCell(grammar, development),
                $"{100 * (positiveWeight / development.Weight):F1}%",
                $"{seconds:F0}");
        }
    }

    private static TrainingResult Train(Corpus corpus, HankelBasis basis, int states, HankelRefinement lastStage) =>
        HankelLearner.Train(corpus, new() { Basis = basis, States = states, Refinement = lastStage, Threads = 1 });

    private static Corpus ReadTags(string data, string file)
    {
        IEnumerable<string> sentences = TextInput.FromFile(Path.Combine(data, "gum", file)).ReadTreebank()
            .Select(entry => UniversalTags(entry.Tree))
            .Where(tags => tags.Length <= MaxLength)
            .Select(tags => string.Join(' ', tags));
        return Corpus.FromSentences(sentences);
    }

    private static string[] UniversalTags(Tree tree) =>
        [.. tree.Tags().Where(tag => !Punctuation.Contains(tag)).Select(UniversalTag)];

    private static string UniversalTag(string pennTag)
    {
        foreach (var (universal, penn) in TagClasses)
        {
            if (penn.Contains(pennTag))
                return universal;
        }

        return "X";
    }

    /// <summary>Each distinct sentence's weight under the grammar, and in the corpus.</summary>
    private static IEnumerable<(double Learned, double Weight)> Score(Grammar grammar, Corpus corpus)
    {
        IEnumerable<string[]> sentences =
            corpus.Examples.Select(example => Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]));
        return Probabilities(grammar, sentences).Zip(corpus.Examples.Select(example => example.Weight));
    }

    /// <summary>The mean over the sentences of the distance between a sentence's weight and its frequency.</summary>
    private static string ErrorCell(Grammar grammar, Corpus corpus)
    {
        double totalError = Score(grammar, corpus)
            .Sum(sentence => sentence.Weight * Math.Abs(sentence.Learned - (sentence.Weight / corpus.Weight)));
        return $"{ErrorScale * (totalError / corpus.Weight):F2}";
    }
}
