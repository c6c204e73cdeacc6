using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>Zeroes the spans that cross a given bracket (Pereira and Schabes 1992).</summary>
/// <remarks>
/// Helper rows are no constituents and may cross, so the result does not depend on how long rules were binarised.
/// </remarks>
internal sealed unsafe class BracketMask<TLanes, T>(ChartPlan plan)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    /// <summary>A weight of one for each span that crosses no bracket, and of zero for the rest.</summary>
    private readonly Cells<T> _allowed = new(leafRows: 1, phraseRows: 1, TLanes.Count);
    private bool _hasBrackets;

    public void Begin(SentenceBatch batch)
    {
        _hasBrackets = batch.Brackets.Count > 0;
        if (!_hasBrackets)
            return;

        _allowed.Arrange(batch);
        for (int width = 1; width <= batch.Length; width++)
            _allowed.Fill(width, TLanes.FromWeight(1));
        foreach (var (sentence, bracket) in batch.Brackets)
            ForbidCrossings(batch, sentence, bracket);
    }

    /// <summary>Masks a tile's inside values, or their gradients.</summary>
    public void Apply(Tile tile, Strided<T> values)
    {
        if (!_hasBrackets)
            return;

        var allowed = (TLanes*)_allowed[tile].Origin;
        for (int row = 0; row < plan.PhraseRowCount; row++)
        {
            bool isHelper = plan.Symbols[row] is null;
            if (isHelper)
                continue;

            var entries = (TLanes*)values.At(row, 0);
            for (int vector = 0; vector < tile.Vectors; vector++)
                entries[vector] *= allowed[vector];
        }
    }

    /// <summary>A span crosses a bracket if one end is strictly within it and the other strictly outside.</summary>
    private void ForbidCrossings(SentenceBatch batch, int sentence, Bracket bracket)
    {
        for (int within = bracket.Start + 1; within < bracket.End; within++)
        {
            for (int start = 0; start < bracket.Start; start++)
                Forbid(start, within);
            for (int end = bracket.End + 1; end <= batch.Length; end++)
                Forbid(within, end);
        }

        void Forbid(int start, int end) =>
            *_allowed[end - start].At(0, (start * batch.Count) + sentence) = TLanes.FromWeight(0);
    }
}
