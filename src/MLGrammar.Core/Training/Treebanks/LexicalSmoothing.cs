using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>Smooths each lexical entry's vector over states, which may hold counts or moments.</summary>
/// <remarks>
/// An entry with count n and sum s gets the mean (s + b m) / (n + b), where m is the smoothed mean of its class and b
/// the weight of that backoff. The widest class backs off to the mean of its tag. The result is the entry's mean times
/// its smoothed count in the <see cref="Lexicon"/>.
/// </remarks>
internal sealed class LexicalSmoothing
{
    /// <summary>The weight of a word's class, in occurrences, at full strength.</summary>
    private const float WordBackoff = 1;

    /// <summary>The weight of a wider class, in occurrences.</summary>
    private const float ClassBackoff = 5;

    private readonly Skeleton _skeleton;
    private readonly TensorRules _sums;
    private readonly TensorRules _result;

    /// <summary>For each entry, its own count and those of the entries that feed it.</summary>
    private readonly float[] _pooledCounts;
    private readonly float[] _tagCounts;
    private readonly float[][] _tagSums;

    private LexicalSmoothing(Skeleton skeleton, TensorRules sums, TensorRules result)
    {
        _skeleton = skeleton;
        _sums = sums;
        _result = result;
        _pooledCounts = new float[skeleton.Lexicon.Counts.Count];
        _tagCounts = new float[sums.States.Length];
        _tagSums = Array.ConvertAll(sums.States, states => new float[states]);
    }

    /// <param name="skeleton">The treebank.</param>
    /// <param name="sums">Each entry's sum over its occurrences.</param>
    /// <param name="result">Where the smoothed vectors go.</param>
    /// <param name="strength">A factor on the weight of a word's class; at 0 a word keeps its own mean.</param>
    public static void Apply(Skeleton skeleton, TensorRules sums, TensorRules result, float strength)
    {
        int lexicalStart = sums.Offset(skeleton.PhraseRuleCount);
        sums.Values.AsSpan(lexicalStart).CopyTo(result.Values.AsSpan(lexicalStart));

        var smoothing = new LexicalSmoothing(skeleton, sums, result);
        smoothing.PoolIntoClasses();
        smoothing.BackOff(strength * WordBackoff);
    }

    /// <summary>Goes from words to ever wider classes, so that an entry is complete before it is passed on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PoolIntoClasses()
    {
        Lexicon lexicon = _skeleton.Lexicon;
        int firstRule = _skeleton.PhraseRuleCount;
        for (int entry = _pooledCounts.Length - 1; entry >= 0; entry--)
        {
            int rule = firstRule + entry;
            float ownCount = (float)_skeleton.RuleCounts[rule];
            _pooledCounts[entry] += ownCount;
            if (ownCount > 0)
            {
                int tag = _sums.Shapes[rule].Head;
                _tagCounts[tag] += ownCount;
                Mix(_tagSums[tag], 1, _sums[rule], 1);
            }

            int wider = lexicon.Backoffs[entry];
            if (_pooledCounts[entry] > 0 && wider != Lexicon.NoBackoff && lexicon.FeedsClass[entry])
            {
                _pooledCounts[wider] += _pooledCounts[entry];
                Mix(_result[firstRule + wider], 1, _result[rule], 1);
            }
        }
    }

    /// <summary>Goes from the widest classes to words, so that an entry is smoothed before it is drawn on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BackOff(float wordBackoff)
    {
        Lexicon lexicon = _skeleton.Lexicon;
        int firstRule = _skeleton.PhraseRuleCount;
        for (int entry = 0; entry < _pooledCounts.Length; entry++)
        {
            int rule = firstRule + entry;
            float backoff = _skeleton.RuleCounts[rule] > 0 ? wordBackoff : ClassBackoff;

            // An entry with no data of its own takes its class's mean, for which any weight but zero serves.
            if (_pooledCounts[entry] == 0)
                backoff = 1;

            float scale = (float)lexicon.Counts[entry] / (_pooledCounts[entry] + backoff);
            int tag = _sums.Shapes[rule].Head;
            int wider = lexicon.Backoffs[entry];
            if (wider == Lexicon.NoBackoff)
                Mix(_result[rule], scale, _tagSums[tag], scale * backoff / _tagCounts[tag]);
            else
                Mix(_result[rule], scale, _result[firstRule + wider], scale * backoff / (float)lexicon.Counts[wider]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Mix(Span<float> target, float targetFactor, ReadOnlySpan<float> other, float otherFactor)
    {
        for (int state = 0; state < target.Length; state++)
            target[state] = (targetFactor * target[state]) + (otherFactor * other[state]);
    }
}
