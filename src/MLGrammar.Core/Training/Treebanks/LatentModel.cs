using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>A latent grammar over a skeleton's rules.</summary>
/// <param name="Weights">The rules' tensors.</param>
/// <param name="Priors">
/// For each symbol, the vector that its inside vector is multiplied by where it has no context. For EM, those are the
/// shares of its states.
/// </param>
internal sealed record LatentModel(TensorRules Weights, float[][] Priors);
