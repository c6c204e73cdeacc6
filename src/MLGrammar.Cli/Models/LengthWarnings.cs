namespace MLGrammar.Cli.Models;

/// <summary>Tells of the sentences that are too long to get an answer, which the output alone would not show.</summary>
internal sealed class LengthWarnings(LoadedModel model, string fileName, TextWriter messages)
{
    /// <summary>A file with many such sentences must not bury every other message.</summary>
    private const int MaxListed = 5;

    private readonly Parser _parser = model.CreateParser();
    private readonly Func<Sentence, string[]> _tokenize = model.CreateTokenizer();

    /// <summary>Passes the sentences on as they are read.</summary>
    public IEnumerable<Sentence> Watch(IEnumerable<Sentence> sentences)
    {
        long number = 0;
        long tooLong = 0;
        foreach (Sentence sentence in sentences)
        {
            number++;
            int length = _tokenize(sentence).Length;
            if (!_parser.Fits(length))
            {
                tooLong++;
                if (tooLong <= MaxListed)
                    messages.WriteLine($"warning: {fileName}: sentence {number} has {length} tokens, {Cause(length)}");
            }

            yield return sentence;
        }

        if (tooLong > MaxListed)
            messages.WriteLine($"warning: {fileName}: in all, {tooLong} sentences were too long to parse.");
    }

    private string Cause(int length) => length > model.Transformer.MaximumLength
        ? $"over the limit of {model.Transformer.MaximumLength}, and was not parsed. "
            + $"--max-length raises it, up to {Limits.SentenceLength}."
        : "too many for this grammar's chart, and was not parsed.";
}
