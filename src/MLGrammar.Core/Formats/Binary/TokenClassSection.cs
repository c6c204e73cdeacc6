using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>A count, then each token class's name and pattern.</summary>
internal sealed class TokenClassSection : IGrammarSection
{
    public string Name => "token classes";

    public bool IsIn(GrammarData grammar) => grammar.Conventions.TokenClasses.Length > 0;

    public void Write(GrammarData grammar, BinaryWriter writer) =>
        WriteClasses(grammar.Conventions.TokenClasses, writer);

    public GrammarData Read(GrammarData grammar, BinaryReader reader) =>
        grammar.WithConventions(grammar.Conventions with { TokenClasses = ReadClasses(reader) });

    public static void WriteClasses(TokenClass[] classes, BinaryWriter writer)
    {
        writer.Write(classes.Length);
        foreach (TokenClass tokenClass in classes)
        {
            writer.WriteText(tokenClass.Name);
            writer.WriteText(tokenClass.Pattern);
        }
    }

    public static TokenClass[] ReadClasses(BinaryReader reader)
    {
        List<TokenClass> classes = [];
        for (int remaining = reader.ReadCount(minBytesEach: sizeof(int)); remaining > 0; remaining--)
            classes.Add(new TokenClass(name: reader.ReadText(), pattern: reader.ReadText()));

        return [.. classes];
    }
}
