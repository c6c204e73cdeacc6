using System.Globalization;
using Microsoft.ML;
using MLGrammar;
using MLGrammar.Benchmarks;

const string Usage = """
    usage: dotnet run -c Release --project benchmarks -- BENCHMARK
      em-pass DATA [TORCH_EM.PY]   one EM pass on DATA/em, beside the PyTorch baseline
      em-text DATA [OPTION...]     EM with 30 nonterminals on GUM's plain text
      anchored DATA                the anchored learner on a million strings of each of DATA/anchored
      anchored-large               the same with 50 symbols and 10,000 words
      anchored-figures FOLDER      the anchored paper's figures, from 60 random grammars
      anchored-curve FOLDER        its learning curve
      anchored-plug-in             its two estimators side by side
      anchored-text DATA           it on GUM's plain text
      treebank DATA [ROW...]       our parsers and taggers on GUM's trees
      footprint DATA TOOL MODEL... the memory, speed and start of `latent-em` on GUM, for each tool and its model
      span DATA TREEBANK [PEER...] latent-neural beside latent-em, and a PyTorch .py, Berkeley's .jar or a tool's .dll
      raw-text DATA                the learned tokenizer and the sentence splitter, in three languages
      capitals DATA MODEL          a saved parser on GUM's development set in upper, lower and title case
      berkeley DATA JAR            the Berkeley parser on the same
      hankel-random PLOTS N K T    the Hankel learners and EM on T random grammars of N states and K symbols
      hankel-dyck [LEARNER [N]]    the Hankel learners' defaults and EM on 50 or N samples of Dyck strings
      hankel-basis PLOTS           the same against the size of the basis
      hankel-tags DATA             the unsupervised Hankel learner on GUM's short tag sequences
      comino-targets FOLDER TIMES  both COMINO algorithms on each grammar in FOLDER, at TIMES the paper's sizes
      comino-tags DATA [OPTION...] COMINO on the tags of GUM's sentences of up to 10 words
      formats FOLDER CHECKER [NAME...]  the format trainer on the languages in FOLDER, judged by CHECKER NAME
      formats-oracle FOLDER CHECKER [NAME...]  the same with CHECKER as its oracle
      neural FOLDER SEEDS [OPTION...]  the neural learner on a language's plain text, or on its CoNLL-U files
      neural-punctuated FOLDER SEEDS [OPTION...]  the same on a treebank's own words
      neural-direction FOLDER...   the direction that it finds for each language
      auto FOLDER STRINGS SECONDS  the automatic trainer beside each single one, on each grammar in FOLDER
      auto-alone FOLDER STRINGS SECONDS  the same without the single ones
      sessions DATA  n-gram models, the automaton and the automatic trainer on normal HDFS sessions
      spelling DATA MODEL          nonsense, BLiMP and F1 for a GUM parser, with its spelling model and without
      surprisal DATA [MODEL...]    the time of surprisal beside that of scoring
      anomalies-hdfs DATA          the anomaly detector on HDFS sessions, beside simple rules
      anomalies-raw LOGHUB NAME... the same on Loghub's raw samples, with some templates held out
      mpi FILE 1,2 TRAINER...      a trainer under mpirun, with those numbers of ranks
      mpi-costs DATA               the compute and messages of a pass, for the cost model
      scale                        an EM pass over a million and ten million sentences, and scoring
    """;

switch (args)
{
    case ["em-pass", var data, .. var peer] when peer.Length <= 1:
        EmPassBenchmark.Run(data, peer.FirstOrDefault());
        return 0;

    case ["em-text", var data, .. var options]:
        TextBenchmark.Run(data, ["em", "--nonterminals", "30", .. options]);
        return 0;

    case ["anchored-text", var data, .. var options]:
        TextBenchmark.Run(data, ["anchored", .. options]);
        return 0;

    case ["anchored", var data]:
        AnchoredBenchmark.Targets(LoadGrammars(Path.Combine(data, "anchored")));
        return 0;

    case ["anomalies-hdfs", var data]:
        AnomalyBenchmark.Hdfs(data);
        return 0;

    case ["anomalies-raw", var folder, .. var names]:
        AnomalyBenchmark.Loghub(folder, names);
        return 0;

    case ["anchored-large"]:
        AnchoredBenchmark.Targets([("50 symbols, 10,000 words", DrawLargeGrammar())]);
        return 0;

    case ["anchored-figures", var folder]:
        AnchoredBenchmark.Figures(folder, grammars: 20);
        return 0;

    case ["anchored-plug-in"]:
        EstimatorBenchmark.Run(grammars: 10);
        return 0;

    case ["anchored-curve", var folder]:
        AnchoredBenchmark.Curve(folder, grammars: 5);
        return 0;

    case ["treebank", var data, .. var rows]:
        using (var benchmark = new TreebankBenchmark(data))
            benchmark.Ours(rows);
        return 0;

    case ["footprint", var data, .. var builds] when builds.Length > 0 && builds.Length % 2 == 0:
        FootprintBenchmark.Run(data, builds);
        return 0;

    case ["span", var data, var treebank, .. var peers]:
        using (var benchmark = new TreebankBenchmark(data, treebank))
        {
            benchmark.Ours(["default", "neural"]);
            Array.ForEach(peers, benchmark.Peer);
        }

        return 0;

    case ["raw-text", var data]:
        RawTextBenchmark.Tokens(data);
        return 0;

    case ["capitals", var data, var model]:
        RawTextBenchmark.Capitals(data, GrammarModel.Load(model).Grammar);
        return 0;

    case ["berkeley", var data, var jar]:
        using (var benchmark = new TreebankBenchmark(data))
            benchmark.Berkeley(jar);
        return 0;

    case ["hankel-random", var plots, var states, var symbols, var targets]:
        RandomTargetsBenchmark.Run(plots, Integer(states), Integer(symbols), Integer(targets));
        return 0;

    case ["hankel-dyck", .. var choices] when choices.Length <= 2:
        DyckBenchmark.Defaults(choices.FirstOrDefault() ?? "", choices is [_, var samples] ? Integer(samples) : 50);
        return 0;

    case ["hankel-basis", var plots]:
        DyckBenchmark.BasisSizes(plots);
        return 0;

    case ["hankel-tags", var data]:
        HankelTagsBenchmark.Run(data);
        return 0;

    case ["comino-targets", var grammars, var times, .. var names] when int.TryParse(times, out int scale) && scale > 0:
        CominoTargetsBenchmark.Run(grammars, scale, names);
        return 0;

    case ["comino-tags", var data, .. var options]:
        CominoTagsBenchmark.Run(data, options);
        return 0;

    case ["formats" or "formats-oracle", var folder, var checker, .. var names]:
        new FormatBenchmark(folder, checker, usesOracle: args[0] == "formats-oracle").Run(names);
        return 0;

    case ["neural", var folder, var seeds, .. var options]:
        NeuralBenchmark.Run(NaturalText.Plain(folder), Integer(seeds), options);
        return 0;

    case ["neural-punctuated", var folder, var seeds, .. var options]:
        NeuralBenchmark.Run(NaturalText.Punctuated(folder), Integer(seeds), options);
        return 0;

    case ["neural-direction", .. var folders]:
        NeuralBenchmark.Directions(folders.Select(NaturalText.Plain));
        return 0;

    case ["auto" or "auto-alone", var grammars, var strings, var seconds]:
        AutoBenchmark.Run(grammars, Integer(strings), TimeSpan.FromSeconds(Integer(seconds)), args[0] == "auto");
        return 0;

    case ["sessions", var data]:
        SessionsBenchmark.Run(data);
        return 0;

    case ["spelling", var data, var model]:
        SpellingBenchmark.Run(data, model);
        return 0;

    case ["surprisal", var data, .. var models]:
        SurprisalBenchmark.Run(data, models);
        return 0;

    case ["mpi", var file, var ranks, .. var trainer] when trainer.Length > 0:
        new ClusterBenchmark(file, trainer).Run(Array.ConvertAll(ranks.Split(','), Integer));
        return 0;

    case ["mpi-costs", var data]:
        ClusterCostBenchmark.Run(data);
        return 0;

    case ["scale"]:
        ScaleBenchmark.Run([1_000_000, 10_000_000]);
        return 0;

    default:
        Console.Error.WriteLine(Usage);
        return 2;
}

static int Integer(string text) => int.Parse(text, CultureInfo.InvariantCulture);

static IEnumerable<(string Name, Grammar Grammar)> LoadGrammars(string folder) => Directory
    .GetFiles(folder, "*.grammar")
    .Order()
    .Select(path => (Path.GetFileNameWithoutExtension(path), Grammar.Load(path)));

static Grammar DrawLargeGrammar()
{
    const int Symbols = 50;

    // Any symbol but the start can be a child, so the concentrations of a symbol's binary rules sum to one.
    const int ChildPairs = (Symbols - 1) * (Symbols - 1);
    return new SyntheticGrammar { Nonterminals = Symbols, Words = 10_000, Concentration = 1.0 / ChildPairs }.Draw(1);
}
