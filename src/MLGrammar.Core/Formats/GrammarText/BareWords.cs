using MLGrammar.Text;

namespace MLGrammar.Formats.GrammarText;

/// <summary>
/// Settles what the weight-first form leaves in doubt, since it writes words just as it does symbols.
/// </summary>
internal static class BareWords
{
    /// <summary>Marks the items that are meant as words, and warns of those that may not be.</summary>
    public static void Settle(List<WrittenRule> rules, LineSource source)
    {
        HashSet<string> heads = [.. rules.Select(rule => rule.Head)];
        MarkTagsThatAreTheirOwnWords(rules, heads, source);
        Unquote(rules, heads, source);

        if (rules.Find(HasBarInside) is { } barred)
        {
            source.Warn(
                barred.Line,
                "'|' is read as a word, since a rule that starts with its weight has no alternatives; "
                + "if they are meant, give each a line of its own");
        }

        bool HasBarInside(WrittenRule rule) =>
            !heads.Contains("|") && rule.Body is [_, .. var inner, _] && inner.Contains(new("|", ItemKind.Unknown));
    }

    /// <summary>A treebank's grammar has rules such as <c>. -> .</c>, whose right side is the word.</summary>
    private static void MarkTagsThatAreTheirOwnWords(List<WrittenRule> rules, HashSet<string> heads, LineSource source)
    {
        HashSet<string> phrases = [.. rules.Where(rule => !IsLexical(rule)).Select(rule => rule.Head)];
        WrittenRule[] loops = [.. rules.Where(rule => IsLoop(rule) && !phrases.Contains(rule.Head))];
        foreach (WrittenRule loop in loops)
            loop.Body[0] = loop.Body[0] with { Kind = ItemKind.Word };

        if (loops is [var first, ..])
            source.Warn(first.Line, $"in a rule such as {first.Head} -> {first.Head}, the right side is a word");

        static bool IsLoop(WrittenRule rule) => rule.Body is [var only] && only.Text == rule.Head;

        bool IsLexical(WrittenRule rule) => IsLoop(rule) || (rule.Body is [var only] && !heads.Contains(only.Text));
    }

    /// <summary>If every word is in quotes, those are no part of it.</summary>
    private static void Unquote(List<WrittenRule> rules, HashSet<string> heads, LineSource source)
    {
        if (rules.Find(rule => rule.Body.Any(IsQuoted)) is not { } first)
            return;

        IEnumerable<WrittenItem> words = rules.SelectMany(rule => rule.Body).Where(item => !heads.Contains(item.Text));
        if (!words.All(item => IsQuoted(item) || item.Text == "|"))
        {
            source.Warn(first.Line, "the quotes are read as part of the word, since other words have none");
            return;
        }

        foreach (WrittenItem[] body in rules.Select(rule => rule.Body))
        {
            for (int index = 0; index < body.Length; index++)
            {
                if (IsQuoted(body[index]))
                    body[index] = new WrittenItem(body[index].Text[1..^1], ItemKind.Word);
            }
        }

        bool IsQuoted(WrittenItem item) =>
            item.Text is ['\'', _, .., '\''] or ['"', _, .., '"'] && !heads.Contains(item.Text);
    }
}
