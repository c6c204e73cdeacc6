using System.Runtime.InteropServices;
using System.Text.Json;

namespace MLGrammar.Training.Checkpoints;

/// <summary>Writes variables to a checkpoint or reads them back, so that one list of them serves both ways.</summary>
internal sealed class State(Stream stream, bool isReading)
{
    public void Sync<T>(ref T value)
        where T : unmanaged => Sync(new Span<T>(ref value));

    public void Sync<T>(Span<T> values)
        where T : unmanaged
    {
        if (isReading)
            stream.ReadExactly(MemoryMarshal.AsBytes(values));
        else
            stream.Write(MemoryMarshal.AsBytes(values));
    }

    /// <summary>Returns the array, or a new one that was read.</summary>
    public T[] Copy<T>(T[] values)
        where T : unmanaged
    {
        int length = values.Length;
        Sync(ref length);
        values = isReading ? new T[length] : values;
        Sync(values.AsSpan());
        return values;
    }

    public void Sync(List<TrainingStep> steps)
    {
        byte[] text = Copy(JsonSerializer.SerializeToUtf8Bytes(steps, CheckpointJson.Default.ListTrainingStep));
        Replace(steps, [.. JsonSerializer.Deserialize(text, CheckpointJson.Default.ListTrainingStep)!]);
    }

    /// <param name="items">The list to write, or to fill.</param>
    /// <param name="copy">Syncs one item. It is given null when the item is to be read.</param>
    public void Sync<T>(List<T> items, Func<T?, T> copy)
        where T : class
    {
        int count = items.Count;
        Sync(ref count);
        Replace(items, [.. Enumerable.Range(0, count).Select(index => copy(isReading ? null : items[index]))]);
    }

    private void Replace<T>(List<T> items, T[] read)
    {
        if (!isReading)
            return;

        items.Clear();
        items.AddRange(read);
    }
}
