using System.CommandLine;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train</c>, which has one subcommand for each trainer.</summary>
internal static class TrainCommand
{
    public static Command Create(Terminal terminal) => new("train", "Learn a grammar and save it as a .zip.")
    {
        new AutoCommand(terminal).Create(),
        new EmCommand(terminal).Create(),
        new TreebankCommand(terminal).Create(),
        new LatentSpectralCommand(terminal).Create(),
        new LatentEmCommand(terminal).Create(),
        new LatentNeuralCommand(terminal).Create(),
        new AnchoredCommand(terminal).Create(),
        new NGramCommand(terminal).Create(),
        new AutomatonCommand(terminal).Create(),
        new SupervisedHankelCommand(terminal).Create(),
        new HankelCommand(terminal).Create(),
        new CominoCommand(terminal).Create(),
        new FormatCommand(terminal).Create(),
        new NeuralCommand(terminal).Create(),
        new DetectorCommand(terminal).Create(),
    };
}
