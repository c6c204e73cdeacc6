using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>The sections that end a saved grammar: a count, then each one's name and bytes.</summary>
internal static class GrammarSections
{
    /// <summary>Every kind of section, in the order in which they are written.</summary>
    private static readonly IGrammarSection[] All =
    [
        new TokenClassSection(),
        new SpellingSection(),
        new LexerSection(),
        new TreebankTokenizerSection(),
        new SpanScorerSection(),
    ];

    public static bool AnyIn(GrammarData grammar) => All.Any(section => section.IsIn(grammar));

    public static void Write(GrammarData grammar, BinaryWriter writer)
    {
        IGrammarSection[] present = Array.FindAll(All, section => section.IsIn(grammar));
        writer.Write(present.Length);
        foreach (IGrammarSection section in present)
        {
            writer.WriteText(section.Name);
            section.Write(grammar, writer);
        }
    }

    public static GrammarData Read(GrammarData grammar, BinaryReader reader)
    {
        for (int remaining = reader.ReadCount(); remaining > 0; remaining--)
        {
            string name = reader.ReadText();
            IGrammarSection section = Array.Find(All, known => known.Name == name)
                ?? throw new InvalidDataException(
                    $"The grammar has a part that this release does not know, '{name}'. Use a newer MLGrammar.");
            grammar = section.Read(grammar, reader);
        }

        return grammar;
    }
}
