using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train latent-neural</c>, which runs <see cref="LatentNeuralTrainer"/>.</summary>
internal sealed class LatentNeuralCommand(Terminal terminal) : TrainerCommand<LatentNeuralTrainer.Options>(terminal)
{
    private readonly Terminal _terminal = terminal;

    private readonly Option<int?> _epochs = Declare.Integer(
        "--epochs", "How many times the span scorer sees each tree. By default, by the treebank's size.", min: 1);

    private readonly Option<int?> _hiddenSize = Declare.Integer(
        "--hidden-size",
        "The length of the span scorer's states, a multiple of 32. By default, up to 128, by the treebank's size.",
        min: 32,
        max: 512);

    private readonly Option<string?> _unlabelled = Declare.Text(
        "--unlabelled", "More sentences, without trees, that show which words are alike.", helpName: "FILE");

    private readonly Option<int?> _grammars = Declare.Integer(
        "--grammars", "The number of grammars that parse together. By default, 1.", min: 1, max: 64);

    private readonly Option<int?> _cycles = Declare.Integer(
        "--cycles", "The rounds of splitting and merging. By default, by the treebank's size.", min: 0, max: 8);

    private readonly Option<double?> _smoothing = TreeOptionGroup.Smoothing();
    private readonly TreeOptionGroup _treeOptions = new();

    protected override TrainerFeatures Features => TrainerFeatures.All;

    protected override bool NeedsTrees => true;

    protected override Command Define()
    {
        var command = new Command(
            "latent-neural", "A latent PCFG from trees, with a neural span scorer. The most accurate parser.");
        command.AddOptions(_epochs, _hiddenSize, _unlabelled, _grammars, _cycles, _smoothing);
        _treeOptions.AddTo(command);
        return command;
    }

    protected override string? UnlabelledPath(ParseResult parsed) => parsed.GetValue(_unlabelled);

    protected override LatentNeuralTrainer.Options ReadOptions(ParseResult parsed)
    {
        var options = new LatentNeuralTrainer.Options
        {
            Epochs = parsed.GetValue(_epochs),
            HiddenSize = parsed.GetValue(_hiddenSize),
            UnlabelledText = UnlabelledPath(parsed) is { } path ? ReadText(path) : null,
            Grammars = parsed.GetValue(_grammars) ?? 1,
            Cycles = parsed.GetValue(_cycles),
            Smoothing = parsed.GetValue(_smoothing) ?? 1,
        };
        return _treeOptions.Apply(parsed, options);
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, LatentNeuralTrainer.Options options) =>
        trainers.LatentNeural(options).Fit;

    private Corpus ReadText(string path)
    {
        var builder = new CorpusBuilder();
        foreach (var (_, tokens) in _terminal.OpenAll(path).SelectMany(input => input.ReadSentences()))
            builder.Add(tokens);

        Corpus text = builder.Build();
        if (text.Examples.Count == 0)
            throw new InputFormatException(Terminal.NameOf(path), null, "it has no sentences");
        return text;
    }
}
