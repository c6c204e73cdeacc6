using System.Diagnostics;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Section 5.3 of Bailly et al. (2013), on GUM in place of the WSJ: the sizes of the programs, and the error on the sentences of up to 10 tags.</summary>
internal static class HankelTagsBenchmark
{
    private const int Longest = 10;
    private static readonly int[] States = [5, 10, 15, 20];
    private static readonly (int Contexts, int Insides)[] Bases = [(1, 11), (6, 14), (12, 18), (18, 22), (24, 26), (30, 29), (36, 34), (42, 37), (48, 41), (54, 45), (60, 48)];

    /// <summary>The Penn tags under each universal tag of Petrov et al. (2012). Any other is X.</summary>
    private static readonly Dictionary<string, string> Universal = new[]
    {
        "VERB MD VB VBD VBG VBN VBP VBZ", "NOUN NN NNS NNP NNPS", "PRON PRP PRP$ WP WP$", "ADJ JJ JJR JJS", "ADV RB RBR RBS WRB",
        "ADP IN", "CONJ CC", "DET DT EX PDT WDT", "NUM CD", "PRT POS RP TO",
    }.Select(line => line.Split(' ')).SelectMany(tags => tags.Skip(1), (tags, tag) => (tag, tags[0])).ToDictionary();

    private static readonly HashSet<string> Punctuation = [".", ",", ":", "``", "''", "-LRB-", "-RRB-", "HYPH", "NFP", "$", "#"];

    public static void Run(string data)
    {
        Corpus training = Read(data, "train.ptb");
        Sizes(training);
        Stages(training, Read(data, "dev.ptb"));
    }

    private static void Sizes(Corpus training)
    {
        Console.WriteLine($"{training.Weight} sentences, {training.Examples.Count} distinct, over {training.Words.Count} tags\n");
        Header(["Basis", "Size of H", "Observations", "Constraints", .. States.Select(states => $"n = {states}"), "CPU s"]);
        var clock = Stopwatch.StartNew();
        foreach (var (contexts, insides) in Bases)
        {
            var (results, seconds) = Timed(() => States.Where(states => states <= Math.Max(States[0], Math.Min(contexts, insides)))
                .Select(states => Train(training, contexts, insides, states, HankelRefinement.None)).ToArray());
            HankelProgramSummary program = results[0].Summary.Hankel!.Program!;
            Row([
                $"{contexts} × {insides}", $"{program.Rows:N0} × {program.Columns:N0}", $"{program.Observations:N0}", $"{program.Constraints:N0}",
                .. States.Select((_, index) => index < results.Length ? $"{1e4 * ExpectedError(results[index].Grammar, training):F2}" : ""), $"{seconds:F0}"]);
        }

        Console.WriteLine($"\n{clock.Elapsed.TotalSeconds:F0} s, at most {PeakMegabytes():F0} MB\n");
    }

    private static void Stages(Corpus training, Corpus dev)
    {
        Header("Last stage", "Expected L1, training", "Expected L1, development", "Development sentences with a positive weight", "CPU s");
        foreach (HankelRefinement stage in Enum.GetValues<HankelRefinement>())
        {
            var (grammar, seconds) = Timed(() => Train(training, Bases[^1].Contexts, Bases[^1].Insides, States[1], stage).Grammar);
            double positive = Probabilities(grammar, Tokens(dev)).Zip(dev.Examples).Where(pair => pair.First > 0).Sum(pair => pair.Second.Weight) / dev.Weight;
            Row(stage, $"{1e4 * ExpectedError(grammar, training):F2}", $"{1e4 * ExpectedError(grammar, dev):F2}", $"{100 * positive:F1}%", $"{seconds:F0}");
        }
    }

    private static TrainingResult Train(Corpus corpus, int contexts, int insides, int states, HankelRefinement last) =>
        HankelLearner.Train(corpus, new() { Basis = HankelBasis.Frequent(contexts, insides), States = states, Refinement = last, Threads = 1 });

    private static Corpus Read(string data, string file) => Corpus.FromSentences(
        from entry in TextInput.FromFile(Path.Combine(data, "gum", file)).ReadTreebank()
        let tags = entry.Tree.Tags().Where(tag => !Punctuation.Contains(tag)).Select(tag => Universal.GetValueOrDefault(tag, "X")).ToArray()
        where tags.Length <= Longest
        select string.Join(' ', tags));

    private static IEnumerable<string[]> Tokens(Corpus corpus) => corpus.Examples.Select(example => Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]));

    /// <summary>The mean over the sentences of the distance between a sentence's weight and its frequency.</summary>
    private static double ExpectedError(Grammar grammar, Corpus corpus) =>
        Probabilities(grammar, Tokens(corpus)).Zip(corpus.Examples, (learned, example) => example.Weight * Math.Abs(learned - (example.Weight / corpus.Weight))).Sum() / corpus.Weight;
}
