namespace MLGrammar;

/// <summary>What a <see cref="TokenPattern"/> matches.</summary>
public enum TokenPatternKind
{
    /// <summary>One character of its <see cref="TokenPattern.Ranges"/>.</summary>
    Characters,

    /// <summary>Each of its <see cref="TokenPattern.Parts"/> in turn. With none, the empty text.</summary>
    Sequence,

    /// <summary>Any one of its <see cref="TokenPattern.Parts"/>.</summary>
    Choice,

    /// <summary>Its only part, from <see cref="TokenPattern.Min"/> to <see cref="TokenPattern.Max"/> times.</summary>
    Repetition,
}
