using Microsoft.Win32.SafeHandles;

namespace MLGrammar.Corpora;

/// <summary>A temporary file of examples without trees, which takes a byte or two for each token.</summary>
/// <remarks>
/// An example is a header and then its words, all as integers of variable length. The header is twice the number of
/// words, plus one if the weight and the occurrences follow as doubles; otherwise both are 1.
/// </remarks>
internal sealed class ExampleFile
{
    private const int WeightedFlag = 1;

    private readonly SafeFileHandle _file = CreateTemporaryFile();
    private long _length;

    /// <summary>Writes examples at the end, and returns a function that reads them back from any thread.</summary>
    public Func<Example[]> Append(Example[] examples)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        foreach (Example example in examples)
            WriteExample(writer, example);

        long offset = _length;
        int size = (int)bytes.Length;
        RandomAccess.Write(_file, bytes.GetBuffer().AsSpan(0, size), offset);
        _length += size;

        // The function must not capture the examples, or they would stay in memory.
        int count = examples.Length;
        return () => ReadExamples(offset, size, count);
    }

    /// <summary>
    /// Where it can be, the file is unlinked at once, so that even a killed process leaves none behind.
    /// </summary>
    private static SafeFileHandle CreateTemporaryFile()
    {
        string path = Path.GetTempFileName();
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        SafeFileHandle file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, options);
        if (!OperatingSystem.IsWindows())
            File.Delete(path);
        return file;
    }

    private static void WriteExample(BinaryWriter writer, Example example)
    {
        bool isWeighted = example is not { Weight: 1, Occurrences: 1 };
        writer.Write7BitEncodedInt((example.Length << 1) | (isWeighted ? WeightedFlag : 0));
        foreach (int word in example.Words)
            writer.Write7BitEncodedInt(word);

        if (isWeighted)
        {
            writer.Write(example.Weight);
            writer.Write(example.Occurrences);
        }
    }

    private static Example ReadExample(BinaryReader reader)
    {
        int header = reader.Read7BitEncodedInt();
        int[] words = new int[header >> 1];
        for (int position = 0; position < words.Length; position++)
            words[position] = reader.Read7BitEncodedInt();

        bool isWeighted = (header & WeightedFlag) != 0;
        double weight = isWeighted ? reader.ReadDouble() : 1;
        double occurrences = isWeighted ? reader.ReadDouble() : 1;
        return new Example(words, tree: null, weight, occurrences);
    }

    private Example[] ReadExamples(long offset, int size, int count)
    {
        using var reader = new BinaryReader(new MemoryStream(ReadBytes(offset, size)));
        var examples = new Example[count];
        for (int index = 0; index < count; index++)
            examples[index] = ReadExample(reader);
        return examples;
    }

    private byte[] ReadBytes(long offset, int size)
    {
        byte[] bytes = new byte[size];
        int done = 0;
        while (done < size)
        {
            int read = RandomAccess.Read(_file, bytes.AsSpan(done), offset + done);
            if (read == 0)
                throw new IOException("The corpus's temporary file is cut short.");

            done += read;
        }

        return bytes;
    }
}
