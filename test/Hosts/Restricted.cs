using System.Runtime.CompilerServices;
using System.Text.Json;
using Microsoft.ML;

namespace MLGrammar.Tests.Hosts;

/// <summary>Trains, saves, loads and parses, in a runtime that is set up as for a file-based app.</summary>
internal static class Restricted
{
    public static void Run(MLContext context, string path)
    {
        Console.WriteLine($"{RuntimeFeature.IsDynamicCodeSupported} {JsonSerializer.IsReflectionEnabledByDefault}");

        IDataView data = context.Data.LoadSentences(TextInput.FromString("A B\nA A B\n"));
        var options = new InsideOutsideTrainer.Options
        {
            Nonterminals = 2,
            Iterations = 2,
            Checkpoint = new CheckpointOptions($"{path}.checkpoint") { Interval = TimeSpan.Zero },
        };
        ITransformer model = context.Transforms.Text.NormalizeText("Text")
            .Append(context.Transforms.Text.TokenizeIntoWords("Tokens", "Text"))
            .Append(context.Grammar().Trainers.InsideOutside(options))
            .Fit(data);
        context.Grammar().Save(model, data.Schema, path);

        Console.WriteLine(GrammarModel.Load(path).Parse("A b").Phrases()[0]);
    }
}
