namespace MLGrammar.Benchmarks;

/// <summary>One axis of a <see cref="Plot"/>.</summary>
internal sealed record Axis(string Label, bool Logarithmic = false)
{
    public bool CanShow(double value) => double.IsFinite(value) && (value > 0 || !Logarithmic);
}
