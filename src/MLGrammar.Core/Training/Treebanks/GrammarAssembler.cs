using System.Numerics.Tensors;
using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>A latent grammar over a skeleton's rules.</summary>
/// <param name="Weights">The rules' tensors.</param>
/// <param name="Priors">For each symbol, the vector that its inside vector is multiplied by where it has no context: for EM, the shares of its states.</param>
internal sealed record LatentModel(TensorRules Weights, float[][] Priors);

/// <summary>
/// Turns weights over a skeleton into grammars. It can add glue: very light rules that put any sequence of phrases under
/// the root, so that a sentence which the treebank's rules cannot parse still gets a tree.
/// </summary>
internal sealed class GrammarAssembler
{
    private const float GlueEntry = 1e-10f, GluePiece = 1e-5f;

    private readonly Skeleton _skeleton;
    private readonly RuleShape[] _shapes;

    public GrammarAssembler(Skeleton skeleton, bool withGlue)
    {
        _skeleton = skeleton;
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. skeleton.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, labels: symbol.Label is null ? [] : [symbol.Label]))];
        foreach (var (index, rule) in skeleton.Rules.Index())
        {
            double count = index < skeleton.PhraseRuleCount ? skeleton.RuleCounts[index] : skeleton.Lexicon.Counts[index - skeleton.PhraseRuleCount];
            RuleItem last = rule.IsLexical ? skeleton.Lexicon.Words[rule.Word] : symbols[rule.Right];
            builder.AddRule(symbols[rule.Head], rule.Left == Forest.None ? [last] : [symbols[rule.Left], last], count / skeleton.SymbolCounts[rule.Head]);
        }

        if (withGlue && symbols.Length > 1)
            AddGlue(builder, symbols);
        Plain = builder.Build(symbols[0]);
        _shapes = TensorRules.ShapesOf(Plain.Table);
    }

    /// <summary>The relative frequencies, with the smoothed lexicon.</summary>
    public Grammar Plain { get; }

    /// <summary>The model's tensors, then the glue's.</summary>
    public TensorRules Tensors(LatentModel model)
    {
        var tensors = new TensorRules(_shapes, [.. model.Weights.States, .. Enumerable.Repeat(1, Plain.Symbols.Count - model.Weights.States.Length)]);
        model.Weights.Weights.CopyTo(tensors.Values);
        for (int rule = _skeleton.Rules.Length; rule < _shapes.Length; rule++)
            TensorPrimitives.Multiply(model.Priors.ElementAtOrDefault(Plain.Table.Body(rule)[0]) ?? [1], (float)Plain.Weights[rule], tensors[rule]);
        return tensors;
    }

    public Grammar Latent(TensorRules main, TensorRules[] coarse, TensorRules[] partners)
    {
        double[] weights = GC.AllocateUninitializedArray<double>(main.Weights.Length);
        TensorPrimitives.ConvertChecked(main.Weights, weights.AsSpan());
        return new(GrammarData.Checked(Plain.Table.WithStates(main.States), weights).WithCascade(Plain.Data, coarse, partners));
    }

    private void AddGlue(GrammarBuilder builder, Symbol[] symbols)
    {
        string name = "@GLUE";
        while (symbols.Any(symbol => symbol.Name == name))
            name += "_";
        Symbol glue = builder.AddSymbol(name, labels: []);
        builder.AddRule(symbols[0], [glue], GlueEntry);
        HashSet<int> tags = [.. _skeleton.Lexicon.Entries.Select(entry => entry.Head)];
        foreach (Symbol piece in symbols.Skip(1).Where(symbol => tags.Contains(symbol.Index) || !symbol.Labels.IsEmpty))
        {
            builder.AddRule(glue, [piece], GluePiece);
            builder.AddRule(glue, [piece, glue], GluePiece);
        }
    }
}
