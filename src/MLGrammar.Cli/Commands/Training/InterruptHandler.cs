using System.Runtime.InteropServices;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>Once this is enabled, the first Ctrl-C asks training to stop, and a second ends the process.</summary>
internal sealed class InterruptHandler(Terminal terminal, CancellationTokenSource stop) : IDisposable
{
    private PosixSignalRegistration? _registration;

    public void Enable() => _registration ??= PosixSignalRegistration.Create(PosixSignal.SIGINT, OnInterrupt);

    public void Dispose() => _registration?.Dispose();

    private void OnInterrupt(PosixSignalContext signal)
    {
        // A signal that is not cancelled has its usual effect, which is to end the process.
        bool isFirst = !stop.IsCancellationRequested;
        signal.Cancel = isFirst;
        if (!isFirst)
            return;

        terminal.Error.WriteLine(
            "Stopping after this pass, to save the best model so far. Ctrl-C again quits at once.");
        stop.Cancel();
    }
}
