using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>
/// Zeroes the spans that cross a given bracket (Pereira and Schabes 1992). Helper rows are no constituents and may
/// cross, so the result does not depend on how long rules were binarised.
/// </summary>
internal sealed unsafe class BracketMask<TLanes, T>(ChartPlan plan)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly Cells<T> _allowed = new(1, 1, TLanes.Count);
    private bool _active;

    public void Begin(SentenceBatch batch)
    {
        _active = batch.Brackets.Count > 0;
        if (!_active)
            return;
        _allowed.Arrange(batch);
        for (int width = 1; width <= batch.Length; width++)
            _allowed.Fill(width, TLanes.FromWeight(1));

        T forbidden = TLanes.FromWeight(0);
        foreach (var (sentence, bracket) in batch.Brackets)
        {
            for (int within = bracket.Start + 1; within < bracket.End; within++)
            {
                for (int start = 0; start < bracket.Start; start++)
                    *_allowed[within - start].At(0, (start * batch.Count) + sentence) = forbidden;
                for (int end = bracket.End + 1; end <= batch.Length; end++)
                    *_allowed[end - within].At(0, (within * batch.Count) + sentence) = forbidden;
            }
        }
    }

    public void Apply(Tile tile, Strided<T> values)
    {
        if (!_active)
            return;
        var allowed = (TLanes*)_allowed[tile].Origin;
        for (int row = 0; row < plan.PhraseRowCount; row++)
        {
            var entries = (TLanes*)values.At(row, 0);
            for (int vector = 0; vector < tile.Vectors && plan.Symbols[row] is not null; vector++)
                entries[vector] *= allowed[vector];
        }
    }
}
