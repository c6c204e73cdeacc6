using System.Runtime.InteropServices;

namespace MLGrammar.Corpora;

/// <summary>Dictionaries that count or number their keys. Nothing is ever removed, so they list their keys in order of arrival.</summary>
internal static class Tallies
{
    public static void Increase<TKey>(this Dictionary<TKey, double> totals, TKey key, double amount)
        where TKey : notnull => CollectionsMarshal.GetValueRefOrAddDefault(totals, key, out _) += amount;

    public static int Number<TKey>(this Dictionary<TKey, int> numbers, TKey key)
        where TKey : notnull
    {
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, key, out bool known);
        return known ? number : number = numbers.Count - 1;
    }

    public static Dictionary<TKey, int> Numbered<TKey>(this IEnumerable<TKey> keys)
        where TKey : notnull => keys.Index().ToDictionary(entry => entry.Item, entry => entry.Index);

    public static TKey[] MostFrequentFirst<TKey>(this Dictionary<TKey, double> totals)
        where TKey : notnull => [.. totals.OrderByDescending(entry => entry.Value).Select(entry => entry.Key)];
}
