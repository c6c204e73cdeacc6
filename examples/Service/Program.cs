// Serves a saved model: dotnet run -- --model kitchen.zip, then GET /parse?text=the+cook+sleeps
// begin-snippet: Service
using Microsoft.ML;

WebApplicationBuilder builder = WebApplication.CreateBuilder(args);

// The model is thread-safe, so all requests share one.
builder.Services.AddSingleton(GrammarModel.Load(builder.Configuration["model"] ?? "kitchen.zip"));

WebApplication app = builder.Build();
app.MapGet("/parse", (string text, GrammarModel model) =>
{
    ParsedSentence sentence = model.Parse(text);

    // Score is always finite, so JSON can hold it. LogProbability may be −∞.
    return new { Status = sentence.Status.ToString(), sentence.Score, Parse = sentence.Tree?.ToString() };
});
app.Run();
// end-snippet
