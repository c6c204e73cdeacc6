using System.Collections.Concurrent;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>Lends scratch copies of congruences, which are too large to allocate for each trial. Thread-safe.</summary>
internal sealed class CongruencePool(Substrings substrings)
{
    private readonly ConcurrentBag<Congruence> _spare = [];

    public Congruence RentCopyOf(Congruence original)
    {
        Congruence copy = _spare.TryTake(out Congruence? spare) ? spare : new Congruence(substrings);
        copy.CopyFrom(original);
        return copy;
    }

    public void Return(Congruence copy) => _spare.Add(copy);
}
