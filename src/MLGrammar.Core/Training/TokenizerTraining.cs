using MLGrammar.Model;
using MLGrammar.Text.Raw;

namespace MLGrammar.Training;

/// <summary>The last step of each learner from trees: the grammar learns to read raw text.</summary>
internal static class TokenizerTraining
{
    /// <summary>Returns the grammar with a tokenizer learned from the leaves. Each distinct tree counts once.</summary>
    public static Grammar WithTokenizerOf(this Grammar grammar, Corpus trees)
    {
        IEnumerable<string[]> sentences =
            from example in trees.Examples
            select Array.ConvertAll(example.Words.ToArray(), word => trees.Words[word]);

        TextConventions conventions = grammar.Data.Conventions with { Tokenizer = TokenizerLearner.Learn(sentences) };
        return new Grammar(grammar.Data.WithConventions(conventions));
    }
}
