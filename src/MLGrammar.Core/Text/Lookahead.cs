using System.Runtime.ExceptionServices;

namespace MLGrammar.Text;

/// <summary>Shows the first items of a sequence that can be read only once, and then gives all of it.</summary>
/// <remarks>A fault met while looking ahead is thrown in its turn, after the items before it.</remarks>
internal sealed class Lookahead<T>(IEnumerable<T> items) : IDisposable
{
    private readonly IEnumerator<T> _rest = items.GetEnumerator();
    private readonly List<T> _seen = [];
    private ExceptionDispatchInfo? _fault;

    /// <summary>Whether looking ahead has reached the end.</summary>
    public bool SawEnd { get; private set; }

    /// <summary>The items from the first, which are kept. Only those that are asked for are read.</summary>
    public IEnumerable<T> Peek()
    {
        for (int index = 0; index < _seen.Count || TryReadAhead(); index++)
            yield return _seen[index];
    }

    /// <summary>All the items. It can be enumerated once.</summary>
    public IEnumerable<T> ReadAll()
    {
        foreach (T item in _seen)
            yield return item;

        _seen.Clear();
        ThrowIfFaulted();
        while (!SawEnd && _rest.MoveNext())
            yield return _rest.Current;
    }

    /// <summary>Throws the fault that looking ahead has met, if any.</summary>
    public void ThrowIfFaulted() => _fault?.Throw();

    public void Dispose() => _rest.Dispose();

    private bool TryReadAhead()
    {
        if (SawEnd || _fault is not null)
            return false;

        try
        {
            SawEnd = !_rest.MoveNext();
        }
        catch (InputFormatException error)
        {
            _fault = ExceptionDispatchInfo.Capture(error);
            return false;
        }

        if (!SawEnd)
            _seen.Add(_rest.Current);
        return !SawEnd;
    }
}
