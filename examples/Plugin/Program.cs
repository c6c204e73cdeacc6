// A trainer of one's own: a bigram model, as a grammar with a symbol for what follows each word.
using Microsoft.ML;
using MLGrammar;

var ml = new MLContext(seed: 1);
IDataView sentences = ml.Data.LoadSentences(Path.Combine(AppContext.BaseDirectory, "kitchen.txt"));
GrammarTransformer model = ml.Grammar().Trainers.Bigrams().Fit(sentences);
ml.Model.Save(model, sentences.Schema, "bigrams.zip");

// The saved model needs only MLGrammar, not the plugin.
ITransformer loaded = ml.Model.Load("bigrams.zip", out _);
GrammarMetrics metrics = ml.Grammar().Evaluate(loaded.Transform(sentences));
Console.WriteLine($"Perplexity {metrics.Perplexity:F2}, coverage {metrics.Coverage:P0}");
return metrics.Coverage == 1 ? 0 : 1;

/// <summary>A trainer's own settings go here. This one has only those that all learners share.</summary>
internal sealed record BigramOptions : LearnerOptions;

/// <summary>The base class reads the columns and makes the transformer, so this only has to make a grammar.</summary>
internal sealed class BigramTrainer(GrammarTrainers catalog, GrammarColumns columns)
    : GrammarTrainer<BigramOptions>(catalog, new BigramOptions(), columns)
{
    protected override TrainingResult Train(Corpus corpus, BigramOptions options, Corpus? validation)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Dictionary<string, Symbol> symbolsAfter = [];

        // "the cook sleeps" gives S → the after_the, after_the → cook after_cook, and after_cook → sleeps.
        // The weights of a rule that is added again are summed.
        foreach (Example example in corpus.Examples)
        {
            string[] words = Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]);
            Symbol head = start;
            foreach (string word in words[..^1])
            {
                Symbol rest = SymbolAfter(word);
                builder.AddRule(head, [word, rest], example.Weight);
                head = rest;
            }

            builder.AddRule(head, [words[^1]], example.Weight);
        }

        Grammar grammar = builder.Build(start).NormalizeRules();
        return new TrainingResult(grammar, new TrainingSummary { Learner = "Bigrams", Sentences = corpus.Weight });

        Symbol SymbolAfter(string word)
        {
            if (!symbolsAfter.ContainsKey(word))
                symbolsAfter[word] = builder.AddSymbol($"after_{word}");
            return symbolsAfter[word];
        }
    }
}

/// <summary>Puts the trainer beside the others, in ml.Grammar().Trainers.</summary>
internal static class BigramCatalog
{
    public static BigramTrainer Bigrams(this GrammarTrainers trainers, GrammarColumns? columns = null) =>
        new(trainers, columns ?? new GrammarColumns());
}
