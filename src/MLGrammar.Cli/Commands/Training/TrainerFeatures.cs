namespace MLGrammar.Cli.Commands.Training;

/// <summary>What a trainer can do in a long run, which decides the options that its command has.</summary>
[Flags]
internal enum TrainerFeatures
{
    None = 0,

    /// <summary>It can stop on Ctrl-C and give the best model so far.</summary>
    EarlyStop = 1,

    /// <summary>It can save its state as it goes, and resume from that.</summary>
    Checkpoints = 2,

    /// <summary>It can share its work among the processes of an MPI job.</summary>
    Mpi = 4,

    All = EarlyStop | Checkpoints | Mpi,
}
