namespace MLGrammar.Benchmarks;

/// <summary>Trains parsers on GUM's training trees and scores them on its development set, from words alone.</summary>
internal sealed class TreebankBenchmark : IDisposable
{
    private readonly DirectoryInfo _scratch = Directory.CreateTempSubdirectory("mlgrammar");
    private readonly string _training;
    private readonly Tree[] _gold;

    public TreebankBenchmark(string data)
    {
        _training = Path.Combine(data, "gum", "train.ptb");
        _gold = [.. TextInput.FromFile(Path.Combine(data, "gum", "dev.ptb")).ReadTrees().Select(entry => entry.Tree)];
        string[] sentences = [.. _gold.Select(tree => string.Join(' ', tree.Words().Select(word => new Tree(word))))];
        File.WriteAllLines(Sentences, sentences);
        File.WriteAllLines(OneSentence, sentences.Where(sentence => sentence.Count(' ') == 2).Take(1));
        Console.WriteLine(ParserResult.Header);
    }

    private string Sentences => Path.Combine(_scratch.FullName, "dev.txt");

    private string OneSentence => Path.Combine(_scratch.FullName, "one.txt");

    private string Model => Path.Combine(_scratch.FullName, "model.zip");

    /// <summary>Runs the named rows, or all.</summary>
    public void Ours(string[] rows)
    {
        (string Row, string Arguments)[] parsers =
        [
            ("plain", "treebank"), ("spectral", "latent-spectral"), ("fixed", "latent-em --states 16"), ("start", "latent-em --spectral-start --iterations 10"),
            ("default", "latent-em"), ("product", "latent-em --grammars 4"), ("hmm", "treebank --tags-only"), ("tagger", "latent-em --tags-only"),
        ];
        if (rows.Except(parsers.Select(parser => parser.Row)).FirstOrDefault() is { } unknown)
            throw new ArgumentException($"There is no row '{unknown}'. There are {string.Join(", ", parsers.Select(parser => parser.Row))}.");
        foreach (var (_, arguments) in parsers.Where(parser => rows.Length == 0 || rows.Contains(parser.Row)))
        {
            ChildProcess Parse(string file) => ChildProcess.Tool("parse", Model, file, "--threads", "1");
            ChildProcess training = ChildProcess.Tool(["train", .. arguments.Split(' '), _training, "-o", Model, "--threads", "1"]);
            Console.WriteLine(new ParserResult($"`{arguments}`", training, Parse(Sentences), Parse(OneSentence)).Row(_gold));
        }
    }

    public void Berkeley(string jar)
    {
        ChildProcess Java(string main, params string[] arguments) =>
            ChildProcess.Run(new("java", ["-XX:+UseSerialGC", "-Dfile.encoding=UTF-8", "-cp", jar, $"edu.berkeley.nlp.PCFGLA.{main}", .. arguments]));
        ChildProcess Parse(string file) => Java("BerkeleyParser", "-gr", Model, "-inputFile", file);
        ChildProcess training = Java("GrammarTrainer", "-path", _training, "-treebank", "SINGLEFILE", "-SMcycles", "5", "-out", Model);
        Console.WriteLine(new ParserResult("Berkeley 1.7, 5 cycles", training, Parse(Sentences), Parse(OneSentence)).Row(_gold));
    }

    public void Dispose() => _scratch.Delete(recursive: true);
}
