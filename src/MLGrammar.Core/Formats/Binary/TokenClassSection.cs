using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>A count, then each token class's name and pattern.</summary>
internal sealed class TokenClassSection : IGrammarSection
{
    public string Name => "token classes";

    public bool IsIn(GrammarData grammar) => grammar.Conventions.TokenClasses.Length > 0;

    public void Write(GrammarData grammar, BinaryWriter writer)
    {
        writer.Write(grammar.Conventions.TokenClasses.Length);
        foreach (TokenClass tokenClass in grammar.Conventions.TokenClasses)
        {
            writer.WriteText(tokenClass.Name);
            writer.WriteText(tokenClass.Pattern);
        }
    }

    public GrammarData Read(GrammarData grammar, BinaryReader reader)
    {
        List<TokenClass> classes = [];
        for (int remaining = reader.ReadCount(); remaining > 0; remaining--)
            classes.Add(new TokenClass(name: reader.ReadText(), pattern: reader.ReadText()));

        return grammar.WithConventions(grammar.Conventions with { TokenClasses = [.. classes] });
    }
}
