using System.Collections;
using Microsoft.Win32.SafeHandles;

namespace MLGrammar.Corpora;

/// <summary>
/// Examples in blocks, kept as a byte or two a token in a temporary file, so that memory does not follow the corpus. Blocks with
/// trees stay in memory. Blocks are only added, and the first ones can be read from any thread meanwhile.
/// </summary>
internal sealed class ExampleStore
{
    private const int BlockExamples = 1 << 16, BlockTokens = 1 << 20;

    private readonly Lazy<SafeFileHandle> _file = new(CreateFile);
    private readonly List<Block> _blocks = [];
    private readonly List<Example> _pending = [];
    private long _pendingTokens, _end;

    public void Add(Example example)
    {
        _pending.Add(example);
        if ((_pendingTokens += example.Length) >= BlockTokens || _pending.Count == BlockExamples)
            Flush();
    }

    /// <summary>The examples so far.</summary>
    public View Snapshot()
    {
        Flush();
        return new([.. _blocks]);
    }

    /// <summary>Where it can be, the file is unlinked at once, so that even a killed process leaves none behind.</summary>
    private static SafeFileHandle CreateFile()
    {
        string path = Path.GetTempFileName();
        SafeFileHandle file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None);
        if (!OperatingSystem.IsWindows())
            File.Delete(path);
        return file;
    }

    private static Example[] Read(SafeFileHandle file, long offset, int size, int count)
    {
        byte[] bytes = new byte[size];
        for (int done = 0; done < size;)
            done += RandomAccess.Read(file, bytes.AsSpan(done), offset + done) is > 0 and int read ? read : throw new IOException("The corpus's temporary file is cut short.");
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var examples = new Example[count];
        for (int index = 0; index < count; index++)
        {
            int header = reader.Read7BitEncodedInt();
            int[] words = new int[header >> 1];
            for (int position = 0; position < words.Length; position++)
                words[position] = reader.Read7BitEncodedInt();
            examples[index] = header % 2 == 0 ? new(words, null, 1, 1) : new(words, null, reader.ReadDouble(), reader.ReadDouble());
        }

        return examples;
    }

    private void Flush()
    {
        if (_pending.Count == 0)
            return;
        Example[] examples = [.. _pending];
        _blocks.Add(new(examples.Length, examples.Any(example => example.Tree is not null) ? Held(examples) : Write(examples)));
        _pending.Clear();
        _pendingTokens = 0;

        static Func<Example[]> Held(Example[] block) => () => block;
    }

    private Func<Example[]> Write(Example[] examples)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        foreach (Example example in examples)
        {
            bool isWeighted = example is not { Weight: 1, Occurrences: 1 };
            writer.Write7BitEncodedInt((2 * example.Length) + (isWeighted ? 1 : 0));
            foreach (int word in example.Words)
                writer.Write7BitEncodedInt(word);
            if (isWeighted)
                Array.ForEach([example.Weight, example.Occurrences], writer.Write);
        }

        var (file, offset, size, count) = (_file.Value, _end, (int)bytes.Length, examples.Length);
        RandomAccess.Write(file, bytes.GetBuffer().AsSpan(0, size), offset);
        _end += size;
        return () => Read(file, offset, size, count);
    }

    internal sealed record Block(int Count, Func<IReadOnlyList<Example>> Read);

    /// <summary>A list that reads a block at a time. Indexing is quick only within the block that was read last.</summary>
    internal sealed class View(Block[] blocks) : IReadOnlyList<Example>
    {
        private Tuple<int, IReadOnlyList<Example>> _last = new(0, []);

        public Block[] Blocks => blocks;

        public int Count { get; } = blocks.Sum(block => block.Count);

        public Example this[int index]
        {
            get
            {
                ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
                var (first, examples) = _last;
                if (index >= first && index < first + examples.Count)
                    return examples[index - first];
                int block = 0;
                for (first = 0; index >= first + blocks[block].Count; block++)
                    first += blocks[block].Count;
                return (_last = new(first, blocks[block].Read())).Item2[index - first];
            }
        }

        public IEnumerator<Example> GetEnumerator() => blocks.SelectMany(block => block.Read()).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
