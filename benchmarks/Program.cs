using MLGrammar.Benchmarks;

switch (args)
{
    case ["em-pass", var data, .. var peer] when peer.Length <= 1:
        EmPassBenchmark.Run(data, peer.FirstOrDefault());
        return 0;
    case ["em-text", var data, .. var options]:
        EmTextBenchmark.Run(data, options);
        return 0;
    case ["treebank", var data, .. var rows]:
        using (var benchmark = new TreebankBenchmark(data))
            benchmark.Ours(rows);
        return 0;
    case ["berkeley", var data, var jar]:
        using (var benchmark = new TreebankBenchmark(data))
            benchmark.Berkeley(jar);
        return 0;
    default:
        Console.Error.WriteLine("""
            usage: dotnet run -c Release --project benchmarks -- BENCHMARK
              em-pass DATA [TORCH_EM.PY]   one EM pass on DATA/em, beside the PyTorch baseline
              em-text DATA [OPTION...]     EM with 30 nonterminals on GUM's plain text
              treebank DATA [ROW...]       our parsers and taggers on GUM's trees
              berkeley DATA JAR            the Berkeley parser on the same
            """);
        return 2;
}
