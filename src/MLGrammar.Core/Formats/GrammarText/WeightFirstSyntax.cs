using MLGrammar.Model;

namespace MLGrammar.Formats.GrammarText;

/// <summary>The syntax of Johnson's and Clark's programs: <c>[weight [pseudocount]] S --> a S b</c>.</summary>
/// <remarks>
/// A missing weight is 1. A pseudocount is a prior for training and no part of the grammar, so it is dropped.
/// </remarks>
internal sealed class WeightFirstSyntax : IRuleSyntax
{
    /// <summary>Only a weight, a pseudocount and the head may come before the arrow.</summary>
    private const int MaxFieldsBeforeArrow = 3;

    /// <summary>Keeps one copy of each name, since a large grammar repeats a few names very often.</summary>
    private readonly Vocabulary _names = new();

    public IEnumerable<WrittenRule> Read(string text, int line)
    {
        string[] fields = Tokenizers.SplitAtWhiteSpace(text);
        int arrow = Array.FindIndex(fields, 1, SyntaxChoice.IsArrow);
        bool isNltks = arrow == 1 && fields[^1] is ['[', >= '0' and <= '9' or '.', .., ']'];
        if (arrow is < 1 or > MaxFieldsBeforeArrow || isNltks)
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"expected a rule such as 0.5 S -> A b, like the ones before, but found {found}");
        }

        double[] numbers = [.. fields[..(arrow - 1)].Select(field => Weights.Parse(field))];
        WrittenItem[] body = [.. fields[(arrow + 1)..].Select(item => new WrittenItem(Intern(item), ItemKind.Unknown))];
        double weight = numbers.Length > 0 ? numbers[0] : 1;
        return [new WrittenRule(Intern(fields[arrow - 1]), body, weight, line)];
    }

    private string Intern(string name) => _names[_names.Intern(name)];
}
