namespace MLGrammar.Execution;

/// <summary>
/// Sums work over several threads with the same rounding at any thread count: each piece is summed into a part of its
/// own, and the parts are merged in the order of their pieces. Parts are reused from one run to the next.
/// </summary>
internal sealed class OrderedSum<TPart>(Team team, Func<TPart> createPart)
    where TPart : class
{
    private readonly Stack<TPart> _spare = new();
    private readonly Dictionary<int, TPart> _finished = [];
    private readonly object _gate = new();

    /// <param name="pieces">How many pieces there are.</param>
    /// <param name="fill">Adds a piece to an empty part, given the numbers of the worker and the piece.</param>
    /// <param name="merge">Takes a part's sum and leaves it empty. Calls never overlap.</param>
    /// <param name="cancellation">Checked before each piece.</param>
    public void Run(int pieces, Action<int, int, TPart> fill, Action<TPart> merge, CancellationToken cancellation)
    {
        int started = 0, merged = 0;
        bool merging = false, failed = false;
        team.For(Math.Min(team.Threads, pieces), (worker, _) =>
        {
            try
            {
                while (Take() is var (piece, part))
                {
                    cancellation.ThrowIfCancellationRequested();
                    fill(worker, piece, part);
                    for (TPart? next = Hand(piece, part); next is not null; next = Recycle(next))
                        merge(next);
                }
            }
            catch
            {
                lock (_gate)
                {
                    failed = true;
                    Monitor.PulseAll(_gate);
                }

                throw;
            }
        });

        (int Piece, TPart Part)? Take()
        {
            lock (_gate)
            {
                // Running far ahead of a slow piece would pile up parts.
                while (started - merged >= 3 * team.Threads && started < pieces && !failed)
                    Monitor.Wait(_gate);
                return started == pieces || failed ? null : (started++, _spare.TryPop(out TPart? part) ? part : createPart());
            }
        }

        TPart? Hand(int piece, TPart part)
        {
            lock (_gate)
            {
                _finished[piece] = part;
                return merging ? null : NextToMerge();
            }
        }

        TPart? Recycle(TPart part)
        {
            lock (_gate)
            {
                _spare.Push(part);
                merged++;
                Monitor.PulseAll(_gate);
                return NextToMerge();
            }
        }

        TPart? NextToMerge()
        {
            merging = _finished.Remove(merged, out TPart? next);
            return next;
        }
    }
}
