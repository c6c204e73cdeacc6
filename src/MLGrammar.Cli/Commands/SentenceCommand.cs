using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary>
/// What the commands that answer each sentence share: the model, the file, and threads and processes that keep the
/// sentences' order.
/// </summary>
internal abstract class SentenceCommand(Terminal terminal)
{
    private readonly Argument<string> _model = Common.Model();
    private readonly Argument<string> _file = Declare.Path("FILE", "A sentence on each line, or - for standard input.");
    private readonly SentenceFiles _files = new(terminal);
    private readonly Option<int?> _threads = Common.Threads();
    private readonly Option<int?> _maxLength = Common.MaxLength();
    private readonly MpiOption _mpi = new(terminal);

    private readonly Option<bool> _exact = Declare.Flag(
        "--exact", "Use the full chart of a large latent grammar, without pruning. It is far slower.");

    /// <summary>Gives a sentence's lines of output, or null for none. Only one thread at a time calls it.</summary>
    protected delegate string? Answerer(NumberedSentence entry);

    /// <summary>Gives the rows of output about a sentence that <paramref name="parser"/> has just read.</summary>
    protected delegate IEnumerable<string> RowWriter(Parser parser, string[] tokens, long number);

    protected Terminal Terminal { get; } = terminal;

    /// <summary>Whether the command parses, so that a sentence can be too long for it.</summary>
    protected virtual bool Parses => true;

    public Command Create()
    {
        Command command = Define();
        command.Add(_model);
        command.Add(_file);
        _files.AddWithSplittingTo(command);
        command.AddOptions(_threads, _maxLength, _exact);
        _mpi.AddTo(command);
        command.SetAction(Run);
        return command;
    }

    /// <summary>Answers with one line, made from the columns of the model's output that the row has.</summary>
    protected static Answerer AnswerFromColumns<TRow>(LoadedModel model, Func<TRow, string> format)
        where TRow : class, new()
    {
        Func<Sentence, TRow> engine = model.CreateEngine<TRow>();
        return entry => format(engine(entry.Sentence));
    }

    /// <summary>Answers with any number of rows, made by asking a parser.</summary>
    protected static Answerer AnswerFromParser(LoadedModel model, RowWriter rows)
    {
        Parser parser = model.CreateParser();
        Func<Sentence, string[]> tokenize = model.CreateTokenizer();
        return entry =>
        {
            string[] tokens = tokenize(entry.Sentence);
            return Tsv.Rows(rows(parser.Read(tokens), tokens, entry.Number));
        };
    }

    /// <summary>Makes the command with its name, its description and the options that are its own.</summary>
    protected abstract Command Define();

    /// <summary>Writes any warnings and header, and returns a function that makes one thread's answerer.</summary>
    protected abstract Func<Answerer> Begin(ParseResult parsed, LoadedModel model);

    private static IEnumerable<NumberedSentence> Number(IEnumerable<Sentence> sentences)
    {
        long number = 0;
        foreach (Sentence sentence in sentences)
        {
            number++;
            yield return new NumberedSentence(sentence, number);
        }
    }

    private void Run(ParseResult parsed)
    {
        string modelPath = parsed.GetRequiredValue(_model);
        string file = parsed.GetRequiredValue(_file);
        int threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount;
        MpiCluster? cluster = _mpi.Join(parsed, modelPath, file);

        LoadedModel model = LoadModel(parsed, modelPath);
        var warnings = new LengthWarnings(model, Terminal.NameOf(file), Parses ? Terminal.Error : TextWriter.Null);
        IEnumerable<NumberedSentence> sentences = Number(warnings.Watch(_files.ReadSentences(parsed, file, model)));
        Func<Answerer> createAnswerer = Begin(parsed, model);

        if (cluster is null)
            AnswerAll(sentences, createAnswerer, threads);
        else
            AnswerOwnShare(sentences, createAnswerer, threads, cluster);
    }

    /// <summary>An option that is not given leaves the model's own setting as it is.</summary>
    private LoadedModel LoadModel(ParseResult parsed, string path)
    {
        LoadedModel model = LoadedModel.Load(new MLContext(), Terminal, path);
        int? maxLength = parsed.GetValue(_maxLength);
        bool? exact = parsed.GetValue(_exact) ? true : null;
        return model with { Transformer = model.Transformer.With(maximumLength: maxLength, exact: exact) };
    }

    private void AnswerAll(IEnumerable<NumberedSentence> sentences, Func<Answerer> createAnswerer, int threads)
    {
        var lines = new OrderedLines<NumberedSentence>(() => createAnswerer().Invoke, threads);
        lines.Map(sentences, WriteAnswer, Terminal.Output);
    }

    private void WriteAnswer(string? answer)
    {
        if (answer is not null)
            Terminal.Output.WriteLine(answer);
    }

    private void AnswerOwnShare(
        IEnumerable<NumberedSentence> sentences, Func<Answerer> createAnswerer, int threads, MpiCluster cluster)
    {
        var gathered = new GatheredLines(cluster, Terminal.Output);
        var lines = new OrderedLines<NumberedSentence>(CreateMapper, threads);
        lines.Map(sentences, gathered.Add, Terminal.Output);
        gathered.Flush();

        Func<NumberedSentence, string?> CreateMapper()
        {
            Answerer answer = createAnswerer();
            return entry => gathered.Owns(entry.Number) ? answer(entry) : null;
        }
    }

    /// <summary>A sentence and its place in the input, counted from one.</summary>
    protected readonly record struct NumberedSentence(Sentence Sentence, long Number);
}
