using MLGrammar.Comino.Formats.Oracles;

namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Tells names, for which any word will do, from keywords.</summary>
/// <remarks>
/// An oracle is asked whether a made-up word can take a word's place. Without one, words are clustered by their
/// neighbours and shapes, and a cluster holds names if new words keep turning up in it.
/// </remarks>
internal sealed class Names
{
    /// <summary>A cluster with fewer words may be a few rare keywords.</summary>
    private const int MinNames = 5;

    /// <summary>A cluster holds names if this share of its words' examples are the only ones with that word.</summary>
    private const double MinNovelty = 0.3;

    // A word of several letters is taken for a keyword if it is in so many examples, and in this share of them.
    private const int MinKeywordSpread = 3;
    private const double MinKeywordShare = 0.25;

    /// <summary>With fewer examples, each line counts as one.</summary>
    private const int MinExamples = 8;

    /// <summary>So many occurrences of a word are enough to know it by.</summary>
    private const int MaxOccurrences = 40;

    /// <summary>Bounds the time of clustering. The words of a format fall into far fewer.</summary>
    private const int MaxClusters = 60;

    private const int ClusteringPasses = 3;

    // By how many nats a word's neighbours must differ from those of names. Most words of one example are names.
    private const double MinEvidenceForKeyword = 2;
    private const double MinEvidenceForRareKeyword = 6;

    /// <summary>Two kinds of name or number are one class unless their neighbours differ by so many nats.</summary>
    private const double MinEvidenceToPart = 6;

    /// <summary>So many words, the most widespread, are put to the oracle each for itself.</summary>
    private const int MaxWordsAsked = 60;

    private readonly WordType[] _words;
    private readonly HashSet<string> _common;
    private readonly Dictionary<(int Kind, string Value), double> _background;

    public Names(Piece[][] examples)
    {
        bool countsLines = examples.Length < MinExamples;
        List<(Piece Piece, int Unit)> occurrences = [];
        int units = 0;
        foreach (Piece piece in examples.SelectMany(pieces => pieces))
        {
            if (piece.Previous is null || (countsLines && piece.Kind == PieceKind.LineBreak))
                units++;
            if (piece.Kind == PieceKind.Word)
                occurrences.Add((piece, units));
        }

        _words =
        [
            .. occurrences.GroupBy(entry => entry.Piece.Text)
                .Select(same => new WordType(
                    [.. same.Select(entry => entry.Piece)], Spread: same.DistinctBy(entry => entry.Unit).Count()))
                .OrderByDescending(word => word.Spread),
        ];
        double minSpread = Math.Max(MinKeywordSpread, MinKeywordShare * units);
        _common = [.. _words.Where(word => word.Text.Length > 1 && word.Spread >= minSpread).Select(word => word.Text)];
        _background = ContextModel.Shares(
            examples.SelectMany(pieces => pieces).SelectMany(Neighbours).Concat(_words.Select(ShapeOf)));
    }

    public (string Left, string Right) ContextOf(Piece piece) => piece.Context(_common.Contains);

    /// <summary>Whether two groups of pieces may have their neighbours from one source.</summary>
    public bool AreAlike(IEnumerable<Piece> one, IEnumerable<Piece> other)
    {
        (int, string)[] features = [.. other.SelectMany(Neighbours)];
        var model = new ContextModel(_background);
        double apart = model.LogProbability(features);
        model.Add(one.SelectMany(Neighbours));
        return model.LogProbability(features) > apart - MinEvidenceToPart;
    }

    /// <summary>The occurrences of names.</summary>
    public Piece[] Find(Oracle? oracle)
    {
        HashSet<WordType> guessed = Guess();
        Dictionary<(string, string, string), bool?> answers = [];
        return [.. _words.Where(IsName).SelectMany(word => word.Pieces)];

        bool IsName(WordType word, int rank)
        {
            if (oracle is null)
                return guessed.Contains(word);
            if (rank < MaxWordsAsked)
                return CanBeRenamed(word, oracle) ?? guessed.Contains(word);

            var (left, right) = ContextOf(word.Pieces[0]);
            (string, string, string) key = (left, ShapeOf(word).Value, right);
            if (!answers.TryGetValue(key, out bool? answer))
                answers[key] = answer = CanBeRenamed(word, oracle);
            return answer ?? guessed.Contains(word);
        }
    }

    private static string CategoryOf(WordType word) => Alphabet.CategoryOf(word.Text[0]);

    private static (int Kind, string Value) ShapeOf(WordType word) =>
        (2, $"{CategoryOf(word)}{Math.Min(word.Text.Length, 2)}");

    private IEnumerable<(int Kind, string Value)> Neighbours(Piece piece)
    {
        var (left, right) = ContextOf(piece);
        return [(0, left), (1, right)];
    }

    /// <summary>Renames a word throughout an example, so that a name that must be declared still is.</summary>
    private bool? CanBeRenamed(WordType word, Oracle oracle)
    {
        IEnumerable<IGrouping<string, Piece>> examples = word.Pieces.GroupBy(piece => piece.Example);
        IGrouping<string, Piece> shortest = examples.MinBy(same => same.Key.Length)!;
        string[] others = [.. Enumerable.Range(1, 25).Select(shift => Alphabet.Rotate(word.Text, shift))];
        string other = Array.Find(others, text => !Array.Exists(_words, known => known.Text == text)) ?? others[0];

        char[] renamed = [.. shortest.Key];
        foreach (Piece piece in shortest)
            other.CopyTo(renamed.AsSpan(piece.Start));
        return other == word.Text ? null : oracle.Ask(new string(renamed));
    }

    /// <summary>
    /// The clusters' names set the standard for each shape, and each word of that shape is held to it.
    /// </summary>
    private HashSet<WordType> Guess()
    {
        HashSet<WordType> names = [];
        ILookup<string, WordType> candidates = _words.Where(word => !_common.Contains(word.Text)).ToLookup(CategoryOf);
        foreach (IGrouping<string, WordType> clustered in Clusters().SelectMany(NamesIn).GroupBy(CategoryOf))
        {
            HashSet<WordType> standard = [.. clustered.Where(word => word.Spread == 1 || word.Text.Length == 1)];
            bool hasLetters = clustered.Count(word => word.Text.Length == 1) >= MinNames;
            bool hasLongNames = clustered.Any(word => word.Text.Length > 1);
            var model = new ContextModel(_background);
            model.Add(standard.SelectMany(NeighboursOf));
            names.UnionWith(candidates[clustered.Key].Where(IsName));

            bool IsName(WordType word)
            {
                if (standard.Contains(word) || (hasLetters && word.Text.Length == 1))
                    return true;

                (int, string)[] neighbours = [.. NeighboursOf(word)];
                double evidence = new ContextModel(_background).Add(neighbours) - model.LogProbability(neighbours);
                double needed = word.Spread == 1 ? MinEvidenceForRareKeyword : MinEvidenceForKeyword;
                return hasLongNames && evidence < needed;
            }
        }

        return names;
    }

    private IEnumerable<(int Kind, string Value)> NeighboursOf(WordType word) =>
        word.Pieces.Take(MaxOccurrences).SelectMany(Neighbours);

    private IEnumerable<WordType> NamesIn(IEnumerable<WordType> cluster)
    {
        WordType[] letters = [.. cluster.Where(word => word.Text.Length == 1)];
        WordType[] longer = [.. cluster.Where(word => word.Text.Length > 1 && !_common.Contains(word.Text))];
        int spread = cluster.Where(word => word.Text.Length > 1).Sum(word => word.Spread);
        if (longer.Length >= MinNames && longer.Count(word => word.Spread == 1) >= MinNovelty * spread)
            return [.. letters, .. longer];

        return letters.Length >= MinNames ? letters : [];
    }

    private (int Kind, string Value)[] FeaturesOf(WordType word) => [ShapeOf(word), .. NeighboursOf(word)];

    /// <summary>
    /// Puts each word in the cluster that predicts it best, as in a Chinese restaurant, a few times over.
    /// </summary>
    private List<List<WordType>> Clusters()
    {
        Dictionary<ContextModel, List<WordType>> clusters = [];
        Dictionary<WordType, ContextModel> homes = [];
        for (int pass = 0; pass < ClusteringPasses; pass++)
        {
            foreach (WordType word in _words)
            {
                (int, string)[] features = FeaturesOf(word);
                if (homes.TryGetValue(word, out ContextModel? home))
                {
                    home.Remove(features);
                    clusters[home].Remove(word);
                }

                if (clusters.Count < MaxClusters && clusters.Values.All(members => members.Count > 0))
                    clusters.Add(new ContextModel(_background), []);
                home = clusters
                    .MaxBy(cluster => Math.Log(Math.Max(1, cluster.Value.Count)) + cluster.Key.LogProbability(features))
                    .Key;
                home.Add(features);
                clusters[home].Add(word);
                homes[word] = home;
            }
        }

        return [.. clusters.Values];
    }

    /// <param name="Pieces">Its occurrences.</param>
    /// <param name="Spread">How many examples it is in.</param>
    private sealed record WordType(Piece[] Pieces, int Spread)
    {
        public string Text => Pieces[0].Text;
    }
}
