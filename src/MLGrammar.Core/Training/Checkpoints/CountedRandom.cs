namespace MLGrammar.Training.Checkpoints;

/// <summary>
/// Random cannot be saved, but it can be wound forwards by the number of its draws. All of them go through these two
/// methods.
/// </summary>
internal sealed class CountedRandom(int seed) : Random(seed)
{
    private long _draws;

    public override int Next()
    {
        _draws++;
        return base.Next();
    }

    public void Sync(State state)
    {
        long draws = _draws;
        state.Sync(ref draws);
        while (_draws < draws)
            Next();
    }

    protected override double Sample()
    {
        _draws++;
        return base.Sample();
    }
}
