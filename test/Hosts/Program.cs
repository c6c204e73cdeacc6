// usage: (save | load | restricted) MODEL. The first two print ML.NET's version, then some outputs.
// Loading calls nothing of MLGrammar's, as in a service that is only handed a .zip.
using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Tests.Hosts;

string mode = args[0];
string modelPath = args[1];
var context = new MLContext(seed: 1);
if (mode == "restricted")
{
    Restricted.Run(context, modelPath);
    return;
}

ITransformer model = mode == "save" ? Training.FitAndSave(context, modelPath) : context.Model.Load(modelPath, out _);
Console.WriteLine(FileVersionInfo.GetVersionInfo(typeof(MLContext).Assembly.Location).ProductVersion);

// A sentence of each label, one with an unknown word, and an empty one.
string[] texts = ["a a b b", "b a b a b", "a z", ""];
IDataView input = context.Data.LoadFromEnumerable(Array.ConvertAll(texts, text => new Labelled { Text = text }));
foreach (var row in model.Transform(input).Preview().RowView)
    Console.WriteLine(string.Join('\t', row.Values.Select(Describe)));

static string Describe(KeyValuePair<string, object> column)
{
    object value = column.Value is VBuffer<float> vector ? string.Join(',', vector.DenseValues()) : column.Value;
    return FormattableString.Invariant($"{column.Key}={value}");
}
