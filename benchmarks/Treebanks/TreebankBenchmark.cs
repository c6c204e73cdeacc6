namespace MLGrammar.Benchmarks;

/// <summary>Trains parsers on GUM's training trees and scores them on its development set, from words alone.</summary>
internal sealed class TreebankBenchmark : IDisposable
{
    /// <summary>Each row's name, and what follows "train" on the tool's command line.</summary>
    private static readonly (string Row, string Arguments)[] Parsers =
    [
        ("plain", "treebank"),
        ("spectral", "latent-spectral"),
        ("fixed", "latent-em --states 16"),
        ("start", "latent-em --spectral-start --iterations 10"),
        ("default", "latent-em"),
        ("product", "latent-em --grammars 4"),
        ("hmm", "treebank --tags-only"),
        ("tagger", "latent-em --tags-only"),
    ];

    private readonly DirectoryInfo _scratch = Directory.CreateTempSubdirectory("mlgrammar");
    private readonly string _trainingFile;
    private readonly Tree[] _gold;

    public TreebankBenchmark(string data)
    {
        _trainingFile = Path.Combine(data, "gum", "train.ptb");
        TextInput development = TextInput.FromFile(Path.Combine(data, "gum", "dev.ptb"));
        _gold = [.. development.ReadTrees().Select(entry => entry.Tree)];

        string[] sentences = Array.ConvertAll(_gold, SentenceOf);
        IEnumerable<string> threeWordSentences = sentences.Where(sentence => sentence.Count(' ') == 2);
        File.WriteAllLines(SentencesFile, sentences);
        File.WriteAllLines(OneSentenceFile, threeWordSentences.Take(1));

        Console.WriteLine(ParserResult.Header);
    }

    private string SentencesFile => Path.Combine(_scratch.FullName, "dev.txt");

    private string OneSentenceFile => Path.Combine(_scratch.FullName, "one.txt");

    private string ModelFile => Path.Combine(_scratch.FullName, "model.zip");

    /// <summary>Runs the named rows, or all.</summary>
    public void Ours(string[] rows)
    {
        string[] knownRows = Array.ConvertAll(Parsers, parser => parser.Row);
        if (rows.Except(knownRows).FirstOrDefault() is { } unknown)
            throw new ArgumentException($"There is no row '{unknown}'. There are {string.Join(", ", knownRows)}.");

        foreach (var (row, arguments) in Parsers)
        {
            if (rows.Length > 0 && !rows.Contains(row))
                continue;

            ChildProcess training =
                ChildProcess.Tool(["train", .. arguments.Split(' '), _trainingFile, "-o", ModelFile, "--threads", "1"]);
            PrintRow($"`{arguments}`", training, file => ChildProcess.Tool("parse", ModelFile, file, "--threads", "1"));
        }
    }

    /// <summary>Runs the Berkeley parser on the same data, for comparison.</summary>
    public void Berkeley(string jar)
    {
        ChildProcess training = RunBerkeley(
            jar,
            "GrammarTrainer",
            ["-path", _trainingFile, "-treebank", "SINGLEFILE", "-SMcycles", "5", "-out", ModelFile]);
        PrintRow(
            "Berkeley 1.7, 5 cycles",
            training,
            file => RunBerkeley(jar, "BerkeleyParser", ["-gr", ModelFile, "-inputFile", file]));
    }

    public void Dispose() => _scratch.Delete(recursive: true);

    /// <summary>Each word is printed as a tree of one leaf, which escapes brackets as the treebank does.</summary>
    public static string SentenceOf(Tree tree) => string.Join(' ', tree.Words().Select(word => new Tree(word)));

    private static ChildProcess RunBerkeley(string jar, string mainClass, string[] arguments)
    {
        string[] javaOptions = ["-XX:+UseSerialGC", "-Dfile.encoding=UTF-8", "-cp", jar];
        return ChildProcess.Run(new("java", [.. javaOptions, $"edu.berkeley.nlp.PCFGLA.{mainClass}", .. arguments]));
    }

    private void PrintRow(string name, ChildProcess training, Func<string, ChildProcess> parse)
    {
        var result = new ParserResult(name, training, Parsing: parse(SentencesFile), Loading: parse(OneSentenceFile));
        Console.WriteLine(result.Row(_gold));
    }
}
