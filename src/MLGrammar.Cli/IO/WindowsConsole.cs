using System.Text;

namespace MLGrammar.Cli.IO;

/// <summary>Has a Windows console read and show UTF-8 for as long as the tool runs.</summary>
/// <remarks>The code pages belong to the console and outlive the process, so they are put back when it ends.</remarks>
internal static class WindowsConsole
{
    public static void Use(UTF8Encoding utf8)
    {
        // Where nothing goes to a console there may be none, and a pipe takes the bytes as they are.
        if (!Console.IsOutputRedirected || !Console.IsErrorRedirected)
            Switch(encoding => Console.OutputEncoding = encoding, Console.OutputEncoding, utf8);
        if (!Console.IsInputRedirected)
            Switch(encoding => Console.InputEncoding = encoding, Console.InputEncoding, utf8);
    }

    private static void Switch(Action<Encoding> set, Encoding original, Encoding wanted)
    {
        TrySet(wanted);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => TrySet(original);
        Console.CancelKeyPress += (_, _) => TrySet(original);

        void TrySet(Encoding encoding)
        {
            try
            {
                set(encoding);
            }
            catch (IOException)
            {
                // The stream is a device such as NUL, or the console has closed.
            }
        }
    }
}
