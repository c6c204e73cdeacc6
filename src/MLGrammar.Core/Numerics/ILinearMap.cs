namespace MLGrammar.Numerics;

/// <summary>A matrix that is known only by its products, which is all that <see cref="TruncatedSvd"/> needs.</summary>
internal interface ILinearMap
{
    /// <summary>result = this × matrix, or thisᵀ × matrix.</summary>
    void Multiply(TallMatrix matrix, TallMatrix result, bool transposed);
}
