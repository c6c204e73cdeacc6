using System.Numerics.Tensors;
using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>Turns weights over a skeleton into grammars.</summary>
/// <remarks>
/// It can add glue: very light rules that put any sequence of phrases under the root, so that a sentence which the
/// treebank's rules cannot parse still gets a tree. The glue's symbol and rules come after the skeleton's, whose
/// numbers therefore hold in the grammar too.
/// </remarks>
internal sealed class GrammarAssembler
{
    /// <summary>The weight of using glue at all. It is tiny, so that glue is a last resort.</summary>
    private const float GlueEntryWeight = 1e-10f;

    /// <summary>The weight of each glued piece. It is small, so that a few large pieces beat many small ones.</summary>
    private const float GluePieceWeight = 1e-5f;

    private readonly Skeleton _skeleton;
    private readonly RuleShape[] _shapes;

    public GrammarAssembler(Skeleton skeleton, bool withGlue)
    {
        _skeleton = skeleton;

        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. skeleton.Symbols.Select(symbol => AddSymbol(builder, symbol))];
        AddTreebankRules(builder, symbols);
        if (withGlue && symbols.Length > 1)
            AddGlue(builder, symbols);

        Plain = builder.Build(symbols[0]);
        _shapes = TensorRules.ShapesOf(Plain.Table);
    }

    /// <summary>The relative frequencies, with the smoothed lexicon.</summary>
    public Grammar Plain { get; }

    /// <summary>The model's tensors, then the glue's.</summary>
    public TensorRules WithGlue(LatentModel model)
    {
        int glueSymbolCount = Plain.Symbols.Count - model.Weights.States.Length;
        var tensors = new TensorRules(_shapes, [.. model.Weights.States, .. Enumerable.Repeat(1, glueSymbolCount)]);
        model.Weights.Weights.CopyTo(tensors.Values);

        // A glued piece has no context, so its prior weighs its states. The glue symbol itself has one state.
        for (int rule = _skeleton.Rules.Length; rule < _shapes.Length; rule++)
        {
            int firstChild = Plain.Table.Body(rule)[0];
            float[] prior = firstChild < model.Priors.Length ? model.Priors[firstChild] : [1];
            TensorPrimitives.Multiply(prior, (float)Plain.Weights[rule], tensors[rule]);
        }

        return tensors;
    }

    /// <summary>Makes a latent grammar from tensors that <see cref="WithGlue"/> has returned.</summary>
    /// <param name="main">The grammar's own weights.</param>
    /// <param name="coarse">Grammars with fewer states, which prune for it after the plain one.</param>
    /// <param name="partners">The other grammars of a product.</param>
    public Grammar Latent(TensorRules main, TensorRules[] coarse, TensorRules[] partners)
    {
        GrammarData data = GrammarData.OfTensors(Plain.Table.WithStates(main.States), main);
        return new(data.WithCascade(Plain.Data, coarse, partners));
    }

    private static Symbol AddSymbol(GrammarBuilder builder, SkeletonSymbol symbol) =>
        builder.AddSymbol(symbol.Name, labels: symbol.Label is null ? [] : [symbol.Label]);

    private void AddTreebankRules(GrammarBuilder builder, Symbol[] symbols)
    {
        Lexicon lexicon = _skeleton.Lexicon;
        for (int index = 0; index < _skeleton.PhraseRuleCount; index++)
        {
            RuleShape rule = _skeleton.Rules[index];
            bool isUnary = rule.Left == Forest.None;
            RuleItem[] body = isUnary ? [symbols[rule.Right]] : [symbols[rule.Left], symbols[rule.Right]];
            Add(rule.Head, body, _skeleton.RuleCounts[index]);
        }

        foreach (var (entry, rule) in lexicon.Entries.Index())
            Add(rule.Head, [lexicon.Words[rule.Word]], lexicon.Counts[entry]);

        void Add(int head, RuleItem[] body, double count) =>
            builder.AddRule(symbols[head], body, count / _skeleton.SymbolCounts[head]);
    }

    private void AddGlue(GrammarBuilder builder, Symbol[] symbols)
    {
        string name = "@GLUE";
        while (symbols.Any(symbol => symbol.Name == name))
            name += "_";

        Symbol glue = builder.AddSymbol(name, labels: []);
        builder.AddRule(symbols[0], [glue], GlueEntryWeight);

        // A piece is a tag or a whole phrase, never a part of a long rule.
        HashSet<int> tags = [.. _skeleton.Lexicon.Entries.Select(entry => entry.Head)];
        foreach (Symbol piece in symbols.Skip(1))
        {
            if (tags.Contains(piece.Index) || !piece.Labels.IsEmpty)
            {
                builder.AddRule(glue, [piece], GluePieceWeight);
                builder.AddRule(glue, [piece, glue], GluePieceWeight);
            }
        }
    }
}
