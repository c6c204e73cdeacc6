// Tells balanced brackets from shuffled ones, by n-grams alone and with a grammar's features beside them.
using Microsoft.ML;
using MLGrammar;

Grammar balanced = Grammar.Parse(
    "S -> S S [0.25] | '[' S ']' [0.2] | '{' S '}' [0.2] | '[' ']' [0.2] | '{' '}' [0.15]");
IEnumerable<string[]> sentences = balanced.Sample(seed: 1)
    .Select(tree => tree.Words())
    .Where(words => words.Length is >= 6 and <= 14)
    .Take(600);

// Every other row is spoiled. A weight of zero keeps those out of the grammar's training.
var random = new Random(1);
List<Row> rows = [];
foreach (string[] words in sentences)
{
    bool isBalanced = rows.Count % 2 == 0;
    rows.Add(isBalanced ? new Row(words, Label: true, Weight: 1) : new Row(Spoil(words), Label: false, Weight: 0));
}

var ml = new MLContext(seed: 1);
IDataView data = ml.Data.LoadFromEnumerable(rows);
var ngrams = ml.Transforms.Conversion.MapValueToKey("Keys", "Tokens")
    .Append(ml.Transforms.Text.ProduceNgrams("Ngrams", "Keys"));

// The prefix keeps the grammar's Score apart from the classifier's.
GrammarColumns columns = new GrammarColumns { Weight = "Weight" }.WithOutputPrefix("Syntax");
var ngramsAndSyntax = ngrams.Append(ml.Grammar().Trainers.InsideOutside(nonterminals: 10, iterations: 60, columns));

double baseline = Accuracy(ngrams, "Ngrams");
double withGrammar = Accuracy(ngramsAndSyntax, "Ngrams", "SyntaxFeatures", "SyntaxScore");
Console.WriteLine($"Accuracy over 3 folds: {baseline:P1} with n-grams, {withGrammar:P1} with the grammar too");
return withGrammar > baseline ? 0 : 1;

double Accuracy(IEstimator<ITransformer> featurizer, params string[] featureColumns)
{
    var classifier = featurizer
        .Append(ml.Transforms.Concatenate("Features", featureColumns))
        .AppendCacheCheckpoint(ml)
        .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression());
    var folds = ml.BinaryClassification.CrossValidate(data, classifier, numberOfFolds: 3);
    return folds.Average(fold => fold.Metrics.Accuracy);
}

// Swaps two closing brackets of different kinds, or else the two ends.
string[] Spoil(string[] words)
{
    bool hasBothKinds = words.Contains("]") && words.Contains("}");
    int one = hasBothKinds ? RandomPosition(words, "]") : 0;
    int other = hasBothKinds ? RandomPosition(words, "}") : words.Length - 1;
    (words[one], words[other]) = (words[other], words[one]);
    return words;
}

int RandomPosition(string[] words, string word)
{
    int[] positions = [.. Enumerable.Range(0, words.Length).Where(index => words[index] == word)];
    return random.GetItems(positions, 1)[0];
}

internal sealed record Row(string[] Tokens, bool Label, float Weight);
