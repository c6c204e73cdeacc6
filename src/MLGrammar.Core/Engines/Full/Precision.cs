namespace MLGrammar.Engines.Full;

/// <summary>The number types of a chart, from the fastest to the one that cannot underflow.</summary>
internal enum Precision
{
    Single,
    Double,
    Wide,
}
