namespace MLGrammar;

/// <summary>The forms of grammar text. A reader tells them apart by content.</summary>
public enum GrammarFormat
{
    /// <summary>As NLTK reads it: <c>S -> 'a' S 'b' [0.4] | 'c' [0.6]</c>.</summary>
    Nltk,

    /// <summary>As Johnson's and Clark's programs write it: <c>0.4 S -> a S b</c>.</summary>
    WeightFirst,
}
