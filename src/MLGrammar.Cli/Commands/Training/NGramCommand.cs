using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train ngram</c>, which runs <see cref="NGramTrainer"/>.</summary>
internal sealed class NGramCommand(Terminal terminal) : TrainerCommand<NGramTrainer.Options>(terminal)
{
    private readonly Option<int?> _order = Declare.Integer(
        "--order", "How many words the model sees at once. By default, chosen on held-out sentences.", min: 1, max: 32);

    private readonly Option<int?> _rare = Common.RareWords();

    protected override Command Define() =>
        new("ngram", "A smoothed n-gram model from sentences of any length.") { _order, _rare };

    protected override NGramTrainer.Options ReadOptions(ParseResult parsed)
    {
        var options = new NGramTrainer.Options { Order = parsed.GetValue(_order) };
        return parsed.GetValue(_rare) is { } rare ? options with { RareWordThreshold = rare } : options;
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, NGramTrainer.Options options) =>
        trainers.NGram(options).Fit;
}
