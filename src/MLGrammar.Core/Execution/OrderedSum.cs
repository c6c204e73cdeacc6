namespace MLGrammar.Execution;

/// <summary>Sums work over several threads, with the same rounding at any thread count.</summary>
/// <remarks>
/// Each piece is summed into a part of its own, and the parts are merged in the order of their pieces. No thread is set
/// aside for merging: the one that finishes the next piece in order merges it, and any later ones that are waiting.
/// Parts are reused from one run to the next.
/// </remarks>
internal sealed class OrderedSum<TPart>(Team team, Func<TPart> createPart)
    where TPart : class
{
    /// <summary>Bounds the pieces that are begun but not merged, or a slow piece would let parts pile up.</summary>
    private const int MaxPendingPerThread = 3;

    private readonly Stack<TPart> _spare = new();

    /// <param name="pieces">How many pieces there are.</param>
    /// <param name="fill">Adds a piece to an empty part, given the numbers of the worker and the piece.</param>
    /// <param name="merge">Takes a part's sum and leaves it empty. Calls never overlap.</param>
    /// <param name="cancellation">Checked before each piece.</param>
    public void Run(int pieces, Action<int, int, TPart> fill, Action<TPart> merge, CancellationToken cancellation)
    {
        var schedule = new Schedule(pieces, MaxPendingPerThread * team.Threads, _spare, createPart);
        team.For(Math.Min(team.Threads, pieces), (worker, _) =>
        {
            try
            {
                Work(worker);
            }
            catch
            {
                schedule.Abandon();
                throw;
            }
        });

        void Work(int worker)
        {
            while (schedule.Take() is var (piece, part))
            {
                cancellation.ThrowIfCancellationRequested();
                fill(worker, piece, part);

                TPart? next = schedule.FinishFilling(piece, part);
                while (next is not null)
                {
                    merge(next);
                    next = schedule.FinishMerging(next);
                }
            }
        }
    }

    /// <summary>Tells the threads of one run what to fill and what to merge.</summary>
    private sealed class Schedule(int pieces, int maxPending, Stack<TPart> spare, Func<TPart> createPart)
    {
        private readonly object _gate = new();
        private readonly Dictionary<int, TPart> _filled = [];
        private int _started;
        private int _merged;
        private bool _isMerging;
        private bool _isAbandoned;

        private bool HasPiecesLeft => _started < pieces && !_isAbandoned;

        /// <summary>The next piece and an empty part for it, or null if there is no more to do.</summary>
        public (int Piece, TPart Part)? Take()
        {
            lock (_gate)
            {
                while (HasPiecesLeft && _started - _merged >= maxPending)
                    Monitor.Wait(_gate);
                if (!HasPiecesLeft)
                    return null;

                int piece = _started;
                _started++;
                return (piece, spare.Count > 0 ? spare.Pop() : createPart());
            }
        }

        /// <returns>The part that the caller must now merge, if any.</returns>
        public TPart? FinishFilling(int piece, TPart part)
        {
            lock (_gate)
            {
                _filled[piece] = part;
                return _isMerging ? null : ClaimNextToMerge();
            }
        }

        /// <returns>The part that the caller must now merge, if any.</returns>
        public TPart? FinishMerging(TPart part)
        {
            lock (_gate)
            {
                spare.Push(part);
                _merged++;
                Monitor.PulseAll(_gate);
                return ClaimNextToMerge();
            }
        }

        /// <summary>Releases the threads that are waiting for a piece that has failed.</summary>
        public void Abandon()
        {
            lock (_gate)
            {
                _isAbandoned = true;
                Monitor.PulseAll(_gate);
            }
        }

        private TPart? ClaimNextToMerge()
        {
            _isMerging = _filled.Remove(_merged, out TPart? next);
            return next;
        }
    }
}
