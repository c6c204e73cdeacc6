using MLGrammar.Trees;

namespace MLGrammar.Training.Treebanks;

/// <summary>Where a symbol of the binarised trees comes from. Kinds keep apart symbols that share a label.</summary>
internal enum SymbolKind
{
    /// <summary>A phrase or a tag of the treebank.</summary>
    Labelled,

    /// <summary>A part of a long rule, or the rest of a chain of tags.</summary>
    Helper,

    /// <summary>The symbol above the roots, where their label cannot serve as the start symbol.</summary>
    AddedStart,

    /// <summary>Stands in for the tag of a word that has none.</summary>
    BareWord,

    /// <summary>A tag in a tree that is read as a chain of tags.</summary>
    ChainTag,
}

/// <summary>All that tells one symbol of the binarised trees from another.</summary>
/// <param name="Kind">Where it comes from.</param>
/// <param name="Label">The treebank's label, or a bare word's text.</param>
/// <param name="Context">The ancestors and sisters that it remembers, as they are written in its name.</param>
/// <param name="UnaryDepth">How far down a chain of unary rules it is; zero where that is not tracked.</param>
internal readonly record struct SymbolKey(SymbolKind Kind, string Label, string Context = "", int UnaryDepth = 0);

/// <summary>
/// A symbol of the binarised trees. Parses leave out one that has no label, which undoes the binarisation.
/// </summary>
internal readonly record struct SkeletonSymbol(string Name, string? Label);

/// <summary>Numbers the symbols of binarised trees as they are met, and gives each a name of its own.</summary>
internal sealed class SkeletonSymbols
{
    private readonly List<SkeletonSymbol> _symbols = [];
    private readonly Dictionary<SymbolKey, int> _numbers = [];
    private readonly HashSet<string> _names = [];

    public IReadOnlyList<SkeletonSymbol> All => _symbols;

    /// <summary>Returns a symbol's number, and adds the symbol if it is new.</summary>
    public int Intern(SymbolKey key)
    {
        if (_numbers.TryGetValue(key, out int known))
            return known;

        // A treebank's own label may look like a name that is made here, such as "@S".
        string name = NameOf(key);
        while (!_names.Add(name))
            name += "_";

        bool appearsInParses = key.Kind is SymbolKind.Labelled or SymbolKind.ChainTag;
        int number = _symbols.Count;
        _symbols.Add(new(name, appearsInParses ? key.Label : null));
        _numbers[key] = number;
        return number;
    }

    private static string NameOf(SymbolKey key)
    {
        string prefix = key.Kind is SymbolKind.Helper or SymbolKind.BareWord ? "@" : "";
        string label = key.Label.Length == 0 ? TreebankLabels.Root : key.Label;
        string depth = key.UnaryDepth > 0 ? $"/{key.UnaryDepth}" : "";
        return prefix + label + key.Context + depth;
    }
}
