using System.Runtime.InteropServices;

namespace MLGrammar.Corpora;

/// <summary>
/// Dictionaries that count or number their keys. Nothing is ever removed, so they list their keys in order of arrival.
/// </summary>
internal static class Tallies
{
    /// <summary>Adds to a key's total, which starts at zero.</summary>
    public static void Increase<TKey>(this Dictionary<TKey, double> totals, TKey key, double amount)
        where TKey : notnull
    {
        CollectionsMarshal.GetValueRefOrAddDefault(totals, key, out _) += amount;
    }

    /// <summary>A key's number. A new key gets the next one, counting from zero.</summary>
    public static int Number<TKey>(this Dictionary<TKey, int> numbers, TKey key)
        where TKey : notnull
    {
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, key, out bool isKnown);
        if (!isKnown)
            number = numbers.Count - 1;
        return number;
    }

    /// <summary>Maps each of some distinct keys to its position.</summary>
    public static Dictionary<TKey, int> Numbered<TKey>(this IEnumerable<TKey> keys)
        where TKey : notnull
    {
        return keys.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
    }

    /// <summary>The keys by falling total. Ties stay in order of arrival.</summary>
    public static TKey[] MostFrequentFirst<TKey>(this Dictionary<TKey, double> totals)
        where TKey : notnull
    {
        return [.. totals.OrderByDescending(entry => entry.Value).Select(entry => entry.Key)];
    }
}
