namespace MLGrammar.Mpi;

/// <summary>The thread that initialises MPI, and then waits to finalise it, which no other thread may do.</summary>
/// <remarks>The caller's thread cannot serve: it may have ended, or be busy, when the process exits.</remarks>
internal static class MpiMainThread
{
    /// <summary>Initialises MPI, and has it finalised when the process ends well.</summary>
    /// <returns>The thread level that was granted.</returns>
    public static int Start(int requiredLevel)
    {
        var granted = new TaskCompletionSource<int>();
        var exiting = new TaskCompletionSource();
        var thread = new Thread(Run) { IsBackground = true, Name = "MPI main" };
        thread.Start();

        // Finalising waits for the others, so a process that has failed must leave without it.
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
        {
            if (Environment.ExitCode != 0)
                return;

            exiting.SetResult();
            thread.Join();
        };
        return granted.Task.Result;

        void Run()
        {
            OpenMpi.Initialize(argumentCount: 0, arguments: 0, requiredLevel, out int level);
            granted.SetResult(level);
            exiting.Task.Wait();
            OpenMpi.Finish();
        }
    }
}
