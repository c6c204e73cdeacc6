using System.Collections;

namespace MLGrammar.Corpora;

/// <summary>
/// Examples in blocks that are kept in a temporary file, so that memory does not grow with the corpus.
/// </summary>
/// <remarks>
/// Blocks with trees stay in memory. Blocks are only added, and the first ones can be read from any thread meanwhile.
/// </remarks>
internal sealed class ExampleStore
{
    // A block ends at either limit. It is read whole, so larger blocks mean fewer reads and more memory.
    private const int MaxBlockExamples = 1 << 16;
    private const int MaxBlockTokens = 1 << 20;

    private readonly Lazy<ExampleFile> _file = new(() => new ExampleFile());
    private readonly List<Block> _blocks = [];
    private readonly List<Example> _pending = [];
    private long _pendingTokens;

    public void Add(Example example)
    {
        _pending.Add(example);
        _pendingTokens += example.Length;
        if (_pendingTokens >= MaxBlockTokens || _pending.Count == MaxBlockExamples)
            Flush();
    }

    /// <summary>The examples so far.</summary>
    public View Snapshot()
    {
        Flush();
        return new View([.. _blocks]);
    }

    private static Func<Example[]> KeepInMemory(Example[] examples) => () => examples;

    private void Flush()
    {
        if (_pending.Count == 0)
            return;

        Example[] examples = [.. _pending];
        bool hasTrees = examples.Any(example => example.Tree is not null);
        Func<Example[]> read = hasTrees ? KeepInMemory(examples) : _file.Value.Append(examples);
        _blocks.Add(new Block(examples.Length, read));

        _pending.Clear();
        _pendingTokens = 0;
    }

    /// <summary>A run of examples that fits in memory, and the way to fetch it.</summary>
    internal sealed record Block(int Count, Func<IReadOnlyList<Example>> Read);

    /// <summary>
    /// A list that reads a block at a time. Indexing is quick only within the block that was read last.
    /// </summary>
    internal sealed class View(Block[] blocks) : IReadOnlyList<Example>
    {
        /// <summary>
        /// This is replaced whole, so no thread sees one block's examples with another's first index.
        /// </summary>
        private LoadedBlock _lastRead = new(0, []);

        public Block[] Blocks => blocks;

        public int Count { get; } = blocks.Sum(block => block.Count);

        public Example this[int index]
        {
            get
            {
                ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));

                LoadedBlock loaded = _lastRead;
                if (!loaded.Contains(index))
                {
                    loaded = LoadBlockAround(index);
                    _lastRead = loaded;
                }

                return loaded.Examples[index - loaded.FirstIndex];
            }
        }

        public IEnumerator<Example> GetEnumerator() => blocks.SelectMany(block => block.Read()).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

        private LoadedBlock LoadBlockAround(int index)
        {
            int block = 0;
            int firstIndex = 0;
            while (index >= firstIndex + blocks[block].Count)
            {
                firstIndex += blocks[block].Count;
                block++;
            }

            return new LoadedBlock(firstIndex, blocks[block].Read());
        }

        private sealed record LoadedBlock(int FirstIndex, IReadOnlyList<Example> Examples)
        {
            public bool Contains(int index) => index >= FirstIndex && index < FirstIndex + Examples.Count;
        }
    }
}
