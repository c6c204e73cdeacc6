// Serves a saved model: dotnet run -- --model kitchen.zip, then GET /parse?text=the+cook+sleeps
using Microsoft.Extensions.ML;

WebApplicationBuilder builder = WebApplication.CreateBuilder(args);
string modelPath = Path.GetFullPath(builder.Configuration["model"] ?? "kitchen.zip");

// A prediction engine is not thread-safe, so each request borrows one from a pool.
builder.Services.AddPredictionEnginePool<Sentence, Analysis>().FromFile(modelPath);

WebApplication app = builder.Build();
app.MapGet("/parse", (string text, PredictionEnginePool<Sentence, Analysis> pool) => pool.Predict(new Sentence(text)));
app.Run();

/// <summary>A pipeline that tokenizes reads Text; a model from the tool reads Tokens.</summary>
internal sealed record Sentence(string Text)
{
    public string[] Tokens { get; } = MLGrammar.TextInput.Tokenize(Text);
}

/// <summary>Score is always finite, so JSON can hold it.</summary>
internal sealed class Analysis
{
    public string Status { get; set; } = "";

    public float Score { get; set; }

    public string Parse { get; set; } = "";
}
