using MLGrammar.Corpora;

namespace MLGrammar.Training;

/// <summary>
/// Lets any learner learn from classes of tokens, and gives its grammar the classes to read new text with.
/// </summary>
internal sealed class TokenClassing
{
    private readonly TokenMask _mask;
    private readonly TokenClass[] _classes;

    public TokenClassing(Corpus corpus, TokenClassOptions? options)
    {
        _mask = TokenMask.Learn(corpus, options ?? new TokenClassOptions { Find = false });
        _classes = _mask.MasksValues ? _mask.ToClasses(corpus) : _mask.Classes;
    }

    /// <summary>The training or validation data, with each token of a class replaced by the class's name.</summary>
    public Corpus Read(Corpus corpus) => _mask.Apply(corpus, _classes);

    public Grammar AddTo(Grammar grammar) =>
        _classes.Length == 0 ? grammar : grammar.WithTokenClasses([.. _classes, .. grammar.TokenClasses]);
}
