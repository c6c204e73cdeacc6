using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>Runs Algorithm 1, and judges the places where it could stop: by the trees if they are given, or else by the description length.</summary>
internal static class StoppingPoints
{
    /// <summary>A place is judged once the classes have shrunk by the share that the sample has of this many cuts.</summary>
    private const double Spacing = 2e7;

    /// <summary>Returns the hypotheses: just one, if the options or the trees say when to stop.</summary>
    public static IReadOnlyList<Hypothesis> Of(Substrings substrings, TreebankVerdicts? trees, CominoOptions options, Action<Hypothesis, double> report)
    {
        var merger = new DistanceMerger(substrings, options);
        List<Merge> merges = [];
        List<Hypothesis> places = [];
        int classesThen = 0;
        void Judge()
        {
            var history = new History([.. merges], places.Count);
            places.Add(trees is null ? Hypothesis.Judge(history, merger.Classes) : new(history, [], new(0, trees.Surprise(merger.Classes))));
            classesThen = merger.Classes.Count;
            report(places[^1], 1 - ((double)classesThen / substrings.Count));
        }

        Judge();
        foreach (Merge[] round in merger.Run())
        {
            merges.AddRange(round);
            if (!options.HasStoppingRule && merger.Classes.Count < classesThen * (1 - (substrings.Cuts.Length / Spacing)))
                Judge();
        }

        Judge();
        return options.HasStoppingRule ? [places[^1]]
            : trees is not null ? [places.MinBy(place => place.Length.Total)!]
            : [.. places.DistinctBy(place => place.Length)];
    }
}
