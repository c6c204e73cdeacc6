using Microsoft.ML;

namespace MLGrammar.Serving;

/// <summary>What one thread needs to parse a text: a parser, and its own rows of a pipeline's earlier steps.</summary>
internal sealed class SentenceWorker(GrammarTransformer model, TextRoute route)
{
    private readonly Parser _parser = new(model.Grammar, model.MaximumLength, model.Exact);
    private readonly Func<string, PlacedWords> _read = route.CreateReader();

    public ParsedSentence Parse(string text)
    {
        PlacedWords sentence = _read(text);
        Tree? tree = _parser.Read(sentence.Words).BestTree(model.Decoding);

        bool wasRewritten = !sentence.Words.SequenceEqual(sentence.Tokens.Select(token => token.Text));
        if (tree is not null && wasRewritten)
            tree = WithLeaves(tree, sentence.Tokens);

        return new ParsedSentence(text, sentence.Tokens, _parser, tree);
    }

    /// <summary>Puts the user's own spelling in place of a pipeline's.</summary>
    private static Tree WithLeaves(Tree tree, Token[] tokens)
    {
        var open = new Stack<List<Tree>>([[]]);
        int position = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            if (node.IsLeaf)
            {
                string written = tokens[position++].Text;
                open.Peek().Add(written.Length > 0 ? new Tree(written) : node);
            }
            else if (closing)
            {
                List<Tree> children = open.Pop();
                open.Peek().Add(new Tree(node.Label, children));
            }
            else
            {
                open.Push([]);
            }
        }

        return open.Pop()[0];
    }
}
