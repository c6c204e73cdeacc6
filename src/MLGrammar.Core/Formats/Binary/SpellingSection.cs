using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>
/// The three shares of a <see cref="SpellingModel"/> as doubles, an array of its character trigrams as 64-bit integers,
/// and an array of their counts as 32-bit ones.
/// </summary>
internal sealed class SpellingSection : IGrammarSection
{
    public string Name => "spelling";

    public bool IsIn(GrammarData grammar) => grammar.Conventions.Spelling is not null;

    public void Write(GrammarData grammar, BinaryWriter writer)
    {
        SpellingModel spelling = grammar.Conventions.Spelling!;
        writer.Write(spelling.FirstVariantShare);
        writer.Write(spelling.VariantShare);
        writer.Write(spelling.NameShare);
        writer.WriteArray<long>(spelling.Characters.Trigrams);
        writer.WriteArray<int>(spelling.Characters.Counts);
    }

    public GrammarData Read(GrammarData grammar, BinaryReader reader)
    {
        double firstVariantShare = reader.ReadDouble();
        double variantShare = reader.ReadDouble();
        double nameShare = reader.ReadDouble();
        var characters = new CharacterModel(trigrams: reader.ReadArray<long>(), counts: reader.ReadArray<int>());

        var spelling = new SpellingModel(characters, firstVariantShare, variantShare, nameShare);
        return grammar.WithConventions(grammar.Conventions with { Spelling = spelling });
    }
}
