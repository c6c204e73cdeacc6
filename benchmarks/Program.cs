using MLGrammar.Benchmarks;

switch (args)
{
    case ["em-pass", var data, .. var peer] when peer.Length <= 1:
        EmPassBenchmark.Run(data, peer.FirstOrDefault());
        return 0;
    case ["em-text", var data, .. var options]:
        EmTextBenchmark.Run(data, options);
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
              berkeley DATA JAR            the Berkeley parser on GUM's trees
            """);
        return 2;
}
