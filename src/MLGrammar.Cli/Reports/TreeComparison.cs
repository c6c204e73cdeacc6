namespace MLGrammar.Cli.Reports;

/// <summary>Pairs gold trees with proposed ones in their order, and scores them.</summary>
/// <remarks>
/// A lost or extra line would shift every later pair and give a low score without a reason. So the files must have as
/// many trees, over the same sentences, and an error names the place in both.
/// </remarks>
internal sealed class TreeComparison(IEnumerable<TextInput> goldFiles, string goldName, TextInput test)
{
    public BracketMetrics ScoreBrackets() => Compare(keptPairs: null);

    public RecoveryMetrics ScoreRecovery()
    {
        // Labels are aligned over the whole sample, so only this score needs every tree in memory.
        List<(Tree, Tree?)> pairs = [];
        Compare(pairs);
        return RecoveryMetrics.Measure(pairs);
    }

    /// <summary>
    /// Parsers respell quotes, case and unknown words, so only a sentence in which most words differ is another one.
    /// </summary>
    private static void RequireSameSentence(string[] gold, string[] proposed)
    {
        (string Gold, string Proposed)[] changed = [.. gold.Zip(proposed).Where(AreDifferentWords)];
        int maxChanged = Math.Max(1, gold.Length / 2);
        if (changed.Length <= maxChanged)
            return;

        var (goldWord, proposedWord) = changed[0];
        throw new ArgumentException(
            $"This is another sentence: it has '{proposedWord}' where the gold tree has '{goldWord}'.");
    }

    private static bool AreDifferentWords((string Gold, string Proposed) pair) =>
        IsPlainWord(pair.Gold)
        && IsPlainWord(pair.Proposed)
        && !pair.Gold.Equals(pair.Proposed, StringComparison.OrdinalIgnoreCase);

    /// <summary>Neither punctuation nor a stand-in for an unknown word.</summary>
    private static bool IsPlainWord(string word) =>
        word.Any(char.IsLetterOrDigit) && !word.Contains("unk", StringComparison.OrdinalIgnoreCase);

    private BracketMetrics Compare(List<(Tree, Tree?)>? keptPairs)
    {
        var evaluator = new BracketEvaluator();
        using IEnumerator<(Tree? Tree, int Line)> parses = test.ReadParses().GetEnumerator();
        foreach (var (gold, place) in ReadGold())
        {
            if (!parses.MoveNext())
                throw TestError(line: null, $"there is no tree for {place}; the file ends too soon");

            var (proposed, line) = parses.Current;
            try
            {
                evaluator.Add(gold, proposed);
                RequireSameSentence(gold.Words(), proposed?.Words() ?? []);
            }
            catch (ArgumentException error)
            {
                throw TestError(line, $"{error.Message} See {place}.", error);
            }

            keptPairs?.Add((gold, proposed));
        }

        if (parses.MoveNext())
            throw TestError(parses.Current.Line, $"this tree has no counterpart in {goldName}");
        if (evaluator.Metrics.Sentences == 0)
            throw new InputFormatException(goldName, null, "there are no trees");

        return evaluator.Metrics;
    }

    private IEnumerable<(Tree Tree, string Place)> ReadGold()
    {
        foreach (TextInput file in goldFiles)
        {
            foreach (var (tree, line) in file.ReadTreebank())
                yield return (tree, $"{file.Name}:{line}");
        }
    }

    private InputFormatException TestError(int? line, string message, Exception? cause = null) =>
        new(test.Name, line, message, cause);
}
