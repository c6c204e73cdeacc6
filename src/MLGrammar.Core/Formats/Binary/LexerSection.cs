using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>
/// Six lists of texts, each after its count: the literals, the classes' names, their patterns, the pattern of what is
/// skipped if anything is, the words that have white space before them, and those that have it after.
/// </summary>
internal sealed class LexerSection : IGrammarSection
{
    public string Name => "lexer";

    public bool IsIn(GrammarData grammar) => grammar.Conventions.Lexer is not null;

    public void Write(GrammarData grammar, BinaryWriter writer)
    {
        Lexer lexer = grammar.Conventions.Lexer!;
        writer.WriteTexts(lexer.Literals);
        writer.WriteTexts([.. lexer.Classes.Select(tokenClass => tokenClass.Name)]);
        writer.WriteTexts([.. lexer.Classes.Select(tokenClass => tokenClass.Pattern)]);
        writer.WriteTexts(lexer.Skip is null ? [] : [lexer.Skip.ToString()]);
        writer.WriteTexts(lexer.SpacedBefore);
        writer.WriteTexts(lexer.SpacedAfter);
    }

    public GrammarData Read(GrammarData grammar, BinaryReader reader)
    {
        List<string> literals = reader.ReadTexts();
        List<string> names = reader.ReadTexts();
        List<string> patterns = reader.ReadTexts();
        List<string> skip = reader.ReadTexts();
        if (names.Count != patterns.Count || skip.Count > 1)
            throw new ArgumentException("The lists of its lexer do not fit together.");

        IEnumerable<TokenClass> classes = names.Zip(patterns, (name, pattern) => new TokenClass(name, pattern));
        Lexer lexer = new Lexer(literals, classes, skip.FirstOrDefault())
            .WithSpacing(before: reader.ReadTexts(), after: reader.ReadTexts());
        return grammar.WithConventions(grammar.Conventions with { Tokenizer = lexer });
    }
}
