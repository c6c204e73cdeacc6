// A trainer of one's own: a bigram model, as a grammar with a symbol for what follows each word.
using Microsoft.ML;
using MLGrammar;

var ml = new MLContext(seed: 1);
IDataView sentences = ml.Data.LoadSentences(Path.Combine(AppContext.BaseDirectory, "kitchen.txt"));
ml.Model.Save(ml.Grammar().Trainers.Bigrams().Fit(sentences), sentences.Schema, "bigrams.zip");

// The saved model needs only MLGrammar, not the plugin.
GrammarMetrics metrics = ml.Grammar().Evaluate(ml.Model.Load("bigrams.zip", out _).Transform(sentences));
Console.WriteLine($"Perplexity {metrics.Perplexity:F2}, coverage {metrics.Coverage:P0}");
return metrics.Coverage == 1 ? 0 : 1;

internal sealed record BigramOptions : LearnerOptions;

internal sealed class BigramTrainer(GrammarTrainers catalog, GrammarColumns columns) : GrammarTrainer<BigramOptions>(catalog, new(), columns)
{
    protected override TrainingResult Train(Corpus corpus, BigramOptions options, Corpus? validation)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Dictionary<string, Symbol> after = [];
        Symbol After(string word) => after.GetValueOrDefault(word) ?? (after[word] = builder.AddSymbol($"after_{word}"));
        foreach (Example example in corpus.Examples)
        {
            string[] words = [.. example.Words.ToArray().Select(word => corpus.Words[word])];

            // The weights of a rule that is added again are summed.
            foreach (var (index, word) in words.Index())
                builder.AddRule(index == 0 ? start : After(words[index - 1]), index == words.Length - 1 ? [word] : [word, After(word)], example.Weight);
        }

        return new(builder.Build(start).NormalizeRules(), new() { Learner = "Bigrams", Sentences = corpus.Weight });
    }
}

internal static class BigramCatalog
{
    public static BigramTrainer Bigrams(this GrammarTrainers trainers, GrammarColumns? columns = null) => new(trainers, columns ?? new());
}
