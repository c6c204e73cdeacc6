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
