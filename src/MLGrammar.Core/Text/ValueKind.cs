namespace MLGrammar.Text;

/// <summary>What a <see cref="TokenShape"/> stands for. Saved models hold these numbers.</summary>
internal enum ValueKind
{
    /// <summary>One value of a few characters, as an event id would be.</summary>
    Short = 0,

    /// <summary>One longer value, such as a hash or a time in seconds.</summary>
    Long = 1,

    /// <summary>Several values, such as a date or an address.</summary>
    Compound = 2,
}
