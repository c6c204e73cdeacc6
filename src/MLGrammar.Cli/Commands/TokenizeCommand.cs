using System.CommandLine;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar tokenize</c>: the tokens that a model reads, and where they are in the input.</summary>
internal sealed class TokenizeCommand(Terminal terminal) : SentenceCommand(terminal)
{
    private readonly Option<bool> _offsets = Declare.Flag(
        "--offsets", "Write a row of TSV for each token, with its place in the input's row in UTF-16 code units.");

    protected override bool Parses => false;

    protected override Command Define() =>
        new("tokenize", "Write each sentence's tokens as the model splits them.") { _offsets };

    protected override Func<Answerer> Begin(ParseResult parsed, LoadedModel model)
    {
        bool withOffsets = parsed.GetValue(_offsets);
        if (withOffsets)
            Terminal.Output.WriteLine("sentence\trow\tstart\tend\ttoken");

        return () =>
        {
            Func<Sentence, string[]> tokenize = model.CreateTokenizer();
            return entry => withOffsets
                ? Tsv.Rows(Rows(entry, tokenize(entry.Sentence)))
                : string.Join(' ', tokenize(entry.Sentence));
        };
    }

    /// <summary>A token that a pipeline has rewritten is not in the text, and has no place.</summary>
    private static IEnumerable<string> Rows(NumberedSentence entry, string[] tokens)
    {
        Sentence sentence = entry.Sentence;
        int end = 0;
        foreach (string token in tokens)
        {
            int start = sentence.Text.IndexOf(token, end, StringComparison.Ordinal);
            if (start < 0)
            {
                yield return Tsv.Row(entry.Number, sentence.Row, "", "", token);
                continue;
            }

            end = start + token.Length;
            yield return Tsv.Row(entry.Number, sentence.Row, sentence.Start + start, sentence.Start + end, token);
        }
    }
}
