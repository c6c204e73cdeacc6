namespace MLGrammar;

/// <summary>
/// The options of <see cref="TreebankLearner"/>. A treebank of 500 trees or more is by default Markovised with one
/// sister and the parent (Klein and Manning 2003); a smaller one keeps its rules whole.
/// </summary>
public record TreebankOptions : TreeLearnerOptions;
