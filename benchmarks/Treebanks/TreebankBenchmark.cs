using System.Diagnostics;

namespace MLGrammar.Benchmarks;

/// <summary>Trains parsers on a treebank and scores them on its development set, from words alone.</summary>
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
        ("neural", "latent-neural"),
        ("hmm", "treebank --tags-only"),
        ("tagger", "latent-em --tags-only"),
    ];

    private readonly DirectoryInfo _scratch = Directory.CreateTempSubdirectory("mlgrammar");
    private readonly string _trainingFile;
    private readonly string _developmentFile;
    private readonly Tree[] _gold;

    public TreebankBenchmark(string data, string treebank = "gum")
    {
        _trainingFile = Path.Combine(data, treebank, "train.ptb");
        _developmentFile = Path.Combine(data, treebank, "dev.ptb");
        _gold = [.. TextInput.FromFile(_developmentFile).ReadTrees().Select(entry => entry.Tree)];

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

    /// <summary>Runs a PyTorch span parser that takes training trees, test trees and a file for its parses.</summary>
    /// <remarks>It parses as it trains, so it has no figures of its own for parsing.</remarks>
    public void Torch(string script)
    {
        string parsesFile = Path.Combine(_scratch.FullName, "parses.ptb");
        var start = new ProcessStartInfo("python3", [script, _trainingFile, _developmentFile, parsesFile]);
        ChildProcess training = ChildProcess.Run(start);

        ChildProcess parsing = training with { Output = File.ReadAllText(parsesFile) };
        Console.WriteLine(new ParserResult("PyTorch span parser", training, parsing, Loading: null).Row(_gold));
    }

    /// <summary>Runs <c>latent-em</c> with another build of the tool, such as an earlier release's.</summary>
    public void OtherBuild(string toolPath)
    {
        ChildProcess training = Tool("train", "latent-em", _trainingFile, "-o", ModelFile);
        PrintRow("`latent-em`, other build", training, file => Tool("parse", ModelFile, file));

        ChildProcess Tool(params string[] arguments) =>
            ChildProcess.Run(new("dotnet", [toolPath, .. arguments, "--threads", "1"]));
    }

    /// <summary>Runs a peer, which is told by its file's extension.</summary>
    public void Peer(string path)
    {
        Action<string> run = Path.GetExtension(path) switch
        {
            ".py" => Torch,
            ".jar" => Berkeley,
            ".dll" => OtherBuild,
            _ => throw new ArgumentException($"'{path}' is not a .py, a .jar or a .dll."),
        };
        run(path);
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
