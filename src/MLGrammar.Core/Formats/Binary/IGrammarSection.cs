using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>A named part of a saved grammar, which only some grammars have.</summary>
/// <remarks>A released section's bytes never change. To store more, add a section.</remarks>
internal interface IGrammarSection
{
    string Name { get; }

    bool IsIn(GrammarData grammar);

    void Write(GrammarData grammar, BinaryWriter writer);

    /// <summary>Returns the grammar with this part added.</summary>
    /// <exception cref="ArgumentException">The bytes make no sense.</exception>
    GrammarData Read(GrammarData grammar, BinaryReader reader);
}
