// Learns JSON from five examples, with .NET's own JSON parser as the oracle.
using System.Text.Json;
using Microsoft.ML;
using MLGrammar;

string[] examples =
[
    """[1, 20]""",
    """{"a": true}""",
    """{"b c": [], "d": {"e": null}}""",
    """["f", [3.5, false], {}]""",
    """-7""",
];

var ml = new MLContext(seed: 1);
Grammar grammar = ml.Grammar().Trainers.Format(oracle: IsJson).Fit(ml.Data.LoadExamples(examples)).Grammar;
grammar.Export(Console.Out, EbnfNotation.Lark);

Console.WriteLine("New texts:");
foreach (string text in grammar.SampleTexts(seed: 1).Take(5))
    Console.WriteLine($"  {text}");

var parser = new Parser(grammar);
foreach (string text in new[] { """{ "x" : [[1e3], "y"] }""", "[1, 2,]" })
    Console.WriteLine($"{parser.Read(text).Status} {text}");

static bool IsJson(string text)
{
    try
    {
        JsonDocument.Parse(text).Dispose();
        return true;
    }
    catch (JsonException)
    {
        return false;
    }
}
