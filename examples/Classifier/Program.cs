// Tells balanced brackets from shuffled ones, by n-grams alone and with a grammar's features beside them.
using Microsoft.ML;
using MLGrammar;

var random = new Random(1);
Grammar balanced = Grammar.Parse("S -> S S [0.25] | '[' S ']' [0.2] | '{' S '}' [0.2] | '[' ']' [0.2] | '{' '}' [0.15]");
IEnumerable<Row> rows = balanced.Sample(seed: 1).Select(tree => tree.Words()).Where(words => words.Length is >= 6 and <= 14).Take(600)
    .Select((words, index) => index % 2 == 0 ? new Row(words, true, 1) : new Row(Spoil(words), false, 0));

var ml = new MLContext(seed: 1);
IDataView data = ml.Data.LoadFromEnumerable(rows.ToList());
var ngrams = ml.Transforms.Conversion.MapValueToKey("Keys", "Tokens").Append(ml.Transforms.Text.ProduceNgrams("Ngrams", "Keys"));

// The weight keeps the spoiled rows out of the grammar's training. The prefix keeps its Score apart from the classifier's.
GrammarColumns columns = new GrammarColumns { Weight = "Weight" }.WithOutputPrefix("Syntax");
var syntax = ngrams.Append(ml.Grammar().Trainers.InsideOutside(nonterminals: 10, iterations: 60, columns));

double without = Accuracy(ngrams, "Ngrams"), with = Accuracy(syntax, "Ngrams", "SyntaxFeatures", "SyntaxScore");
Console.WriteLine($"Accuracy over 3 folds: {without:P1} with n-grams, {with:P1} with the grammar too");
return with > without ? 0 : 1;

double Accuracy(IEstimator<ITransformer> features, params string[] names) => ml.BinaryClassification.CrossValidate(
    data,
    features.Append(ml.Transforms.Concatenate("Features", names)).AppendCacheCheckpoint(ml).Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression()),
    numberOfFolds: 3).Average(fold => fold.Metrics.Accuracy);

// Swaps two closing brackets of different kinds, or else the two ends.
string[] Spoil(string[] words)
{
    int[] Places(string word) => [.. Enumerable.Range(0, words.Length).Where(index => words[index] == word)];
    var (one, other) = (Places("]"), Places("}")) is ([_, ..] square, [_, ..] curly) ? (random.GetItems(square, 1)[0], random.GetItems(curly, 1)[0]) : (0, words.Length - 1);
    (words[one], words[other]) = (words[other], words[one]);
    return words;
}

internal sealed record Row(string[] Tokens, bool Label, float Weight);
