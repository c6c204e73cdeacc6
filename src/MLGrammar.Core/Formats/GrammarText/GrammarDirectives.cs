namespace MLGrammar.Formats.GrammarText;

/// <summary>The lines of grammar text that say what rules cannot. To other programs they are comments.</summary>
internal static class GrammarDirectives
{
    /// <summary>Names the start symbol: <c>#%start S</c>.</summary>
    public const string Start = "#%start";

    /// <summary>Gives a symbol's <see cref="Symbol.Labels"/>, if not just its name: <c>#%label NP_3 NP</c>.</summary>
    public const string Label = "#%label";

    /// <summary>Gives the weight of the empty string: <c>#%empty 0.2</c>.</summary>
    public const string Empty = "#%empty";

    /// <summary>
    /// Makes tokens pay for their spelling, and gives the model's three shares: <c>#%spelling 0.01 0.0001 0.05</c>.
    /// </summary>
    public const string Spelling = "#%spelling";

    private const string EmptyLabel = "()";

    /// <summary>Spells any label, even an empty one, as one field without white space.</summary>
    public static string EscapeLabel(string label) => label.Length == 0 ? EmptyLabel : Uri.EscapeDataString(label);

    public static string UnescapeLabel(string field) => field == EmptyLabel ? "" : Uri.UnescapeDataString(field);
}
