using System.Numerics.Tensors;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>What was predicted at each position of one sentence. It is reused for the next.</summary>
/// <param name="words">The grammar's words.</param>
/// <param name="emptyShare">The probability of the empty string, with which the PCFG is mixed.</param>
internal sealed class Predictions(Vocabulary words, double emptyShare)
{
    /// <summary>Up to this many words are kept in order as they are met. More are sorted.</summary>
    private const int MaxInserted = 32;

    private readonly double[] _next = new double[words.Count + 1];
    private readonly List<int> _best = [];
    private int _length;
    private int _expectedCount;

    /// <summary>The log probability of each word given those before it, and last that of the end.</summary>
    public List<double> LogProbabilities { get; } = [];

    /// <summary>If they are wanted, the likeliest words at each position, with null for the end.</summary>
    public List<(string? Word, double Probability)[]> Likeliest { get; } = [];

    /// <summary>Whether <see cref="Next"/> must be filled in at each position.</summary>
    public bool WantsNext => _expectedCount > 0;

    /// <summary>Where an engine writes the probability of each word, and last that of the end.</summary>
    public Span<double> Next => _next;

    public void Begin(int length, int expectedCount)
    {
        _length = length;
        _expectedCount = expectedCount;
        Restart();
    }

    /// <summary>Forgets the predictions so far, for an engine that starts again in a wider number type.</summary>
    public void Restart()
    {
        LogProbabilities.Clear();
        Likeliest.Clear();
    }

    /// <summary>Records a position, given the probability under the PCFG of what stands there.</summary>
    public void Add(WideReal probability)
    {
        double logProbability = probability.LogMagnitude;
        if (LogProbabilities.Count == 0 && emptyShare > 0)
        {
            logProbability = _length == 0 ? Math.Log(emptyShare) : logProbability + Math.Log(1 - emptyShare);
            TensorPrimitives.Multiply(_next, 1 - emptyShare, _next);
            _next[^1] = emptyShare;
        }

        LogProbabilities.Add(logProbability);
        if (WantsNext)
            Likeliest.Add(ChooseLikeliest());
    }

    private (string?, double)[] ChooseLikeliest()
    {
        _best.Clear();
        if (_expectedCount <= MaxInserted)
            InsertLikeliest();
        else
            SortLikeliest();

        var likeliest = new (string?, double)[_best.Count];
        for (int rank = 0; rank < likeliest.Length; rank++)
            likeliest[rank] = (_best[rank] < words.Count ? words[_best[rank]] : null, _next[_best[rank]]);
        return likeliest;
    }

    private void SortLikeliest() => _best.AddRange(Enumerable.Range(0, _next.Length)
        .Where(word => _next[word] > 0)
        .OrderByDescending(word => _next[word])
        .Take(_expectedCount));

    private void InsertLikeliest()
    {
        double toBeat = 0;
        for (int word = 0; word < _next.Length; word++)
        {
            if (_next[word] <= toBeat)
                continue;

            int rank = _best.Count;
            while (rank > 0 && _next[_best[rank - 1]] < _next[word])
                rank--;
            _best.Insert(rank, word);

            if (_best.Count > _expectedCount)
                _best.RemoveAt(_expectedCount);
            if (_best.Count == _expectedCount)
                toBeat = _next[_best[^1]];
        }
    }
}
