// usage: (save | load) MODEL. Prints ML.NET's version, then the model's outputs for some sentences.
// Loading calls nothing of MLGrammar's, as in a service that is only handed a .zip.
using System.Diagnostics;
using Microsoft.ML;
using MLGrammar.Tests.Hosts;

var context = new MLContext(seed: 1);
ITransformer model = args[0] == "save" ? Training.FitAndSave(context, args[1]) : context.Model.Load(args[1], out _);
Console.WriteLine(FileVersionInfo.GetVersionInfo(typeof(MLContext).Assembly.Location).ProductVersion);
IDataView scored = model.Transform(context.Data.LoadFromEnumerable<Labelled>([new() { Text = "a a b b" }, new() { Text = "b a b a b" }, new() { Text = "a z" }, new()]));
foreach (var row in scored.Preview().RowView)
{
    Console.WriteLine(string.Join('\t', row.Values.Select(column =>
        FormattableString.Invariant($"{column.Key}={(column.Value is Microsoft.ML.Data.VBuffer<float> vector ? string.Join(',', vector.DenseValues()) : column.Value)}"))));
}
