using MLGrammar.Benchmarks;

switch (args)
{
    case ["em-pass", var data, .. var peer] when peer.Length <= 1:
        EmPassBenchmark.Run(data, peer.FirstOrDefault());
        return 0;
    default:
        Console.Error.WriteLine("""
            usage: dotnet run -c Release --project benchmarks -- BENCHMARK
              em-pass DATA [TORCH_EM.PY]   one EM pass on DATA/em, beside the PyTorch baseline
            """);
        return 2;
}
