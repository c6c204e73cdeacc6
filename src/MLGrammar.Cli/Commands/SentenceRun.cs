using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>What the commands that answer each sentence share: the model, the file, and threads that keep the order.</summary>
internal sealed class SentenceRun(Command command, Terminal terminal)
{
    private readonly Argument<string> _model = Arguments.Model(), _file = Arguments.Path("FILE", "A sentence on each line, or - for standard input.");
    private readonly Option<int?> _threads = Arguments.Threads(), _maximumLength = Arguments.MaximumLength();
    private readonly Option<bool> _exact = new("--exact") { Description = "Use the full chart of a large latent grammar, without pruning. It is far slower." };
    private readonly Option<bool> _mpi = Arguments.Mpi();
    private readonly SentenceFiles _files = new(command, terminal);

    /// <summary>Gives a sentence's lines of output, on one thread; null for none. Sentences are numbered from one.</summary>
    public delegate string? Answer(Sentence sentence, long number);

    /// <param name="begin">Writes any header, and returns a maker of one thread's answers.</param>
    public Command Bind(Func<ParseResult, MLContext, Model, Func<Answer>> begin)
    {
        Array.ForEach<Argument>([_model, _file], command.Add);
        Array.ForEach<Option>([_threads, _maximumLength, _exact, _mpi], command.Add);
        command.SetAction(parsed =>
        {
            var context = new MLContext();
            MpiCluster? cluster = Arguments.Cluster(parsed, _mpi, parsed.GetValue(_model), parsed.GetValue(_file));
            terminal.IsSilent = cluster?.Rank > 0;
            Model model = Model.Load(context, terminal, parsed.GetRequiredValue(_model));
            model = model with { Transformer = model.Transformer.With(null, null, parsed.GetValue(_maximumLength), parsed.GetValue(_exact) ? true : null) };
            long count = 0;
            IEnumerable<(Sentence Sentence, long Number)> sentences = _files.Sentences(parsed, parsed.GetRequiredValue(_file), model).Select(sentence => (sentence, ++count));
            Func<Answer> create = begin(parsed, context, model);
            GatheredLines? shared = cluster is null ? null : new(cluster, terminal.Output);
            OrderedLines.Map(sentences, CreateMapper, parsed.GetValue(_threads) ?? Environment.ProcessorCount, shared is null ? Write : shared.Add, terminal.Output);
            shared?.Flush();

            void Write(string? result)
            {
                if (result is not null)
                    terminal.Output.WriteLine(result);
            }

            Func<(Sentence Sentence, long Number), string?> CreateMapper()
            {
                Answer answer = create();
                return entry => shared?.Owns(entry.Number) == false ? null : answer(entry.Sentence, entry.Number);
            }
        });
        return command;
    }
}
