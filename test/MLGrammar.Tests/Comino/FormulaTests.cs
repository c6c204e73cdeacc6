using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Tests.Comino;

public class FormulaTests
{
    [Test]
    public void ThePapersExampleHasFourNonterminalsAndAMirrorImage()
    {
        var sample = new SpelledSample("ab", "aabb", "aaabbb");

        Congruence classes = sample.Merged(("ab", "aabb"));
        Solutions solutions = Solve(new Formula(classes), workLimit: 1);

        string[] partition =
            ["a", "b", "ab aabb aaabbb", "aa", "bb", "aab aaabb", "abb aabbb", "aaa", "bbb", "aaab", "abbb"];
        IEnumerable<string> choices = solutions.Choices.Select(choice => sample.Describe(classes, choice));
        Assert.That(sample.Partition(classes), Is.EquivalentTo(partition));
        Assert.That(solutions.Proof, Is.EqualTo(Proof.Found));
        Assert.That(choices, Is.EquivalentTo(new[] { "a b ab abb", "a b ab aab" }));
    }

    [Test]
    public void TheClosureIsTheLeastCongruence() => Seeded.Check(40, random =>
    {
        var sample = SpelledSample.Draw(random, maxLength: 7);
        var merges = sample.DrawMerges(random);

        Congruence classes = sample.Merged(merges);

        Assert.That(sample.Partition(classes), Is.EquivalentTo(NaiveClosure(sample.Spellings, merges)));
    });

    [Test]
    public void TheSolverFindsTheCheapestChoice([Values] bool weighted) => Seeded.Check(25, random =>
    {
        var sample = SpelledSample.Draw(random, maxLength: 6);
        Congruence classes = sample.Merged(sample.DrawMerges(random));
        int[]? costs = weighted ? [.. sample.Spellings.Select(_ => random.Next(1, 9))] : null;
        var formula = new Formula(classes, costs);
        var bruteForce = new BruteForce(sample, formula);

        Solutions exact = Solve(formula, workLimit: 10);
        Solutions greedy = Solve(formula, workLimit: 0);

        Assert.That(exact.Proof, Is.EqualTo(Proof.Found));
        Assert.That(greedy.Proof, Is.EqualTo(Proof.OutOfWork));
        Assert.That(exact.Choices.Concat(greedy.Choices).Select(bruteForce.IsSatisfiedBy), Is.All.True);
        Assert.That(bruteForce.HasChoiceCheaperThan(formula.Cost(exact.Choices[0])), Is.False);
    });

    [Test]
    public void DistancesMatchTheirDefinitions()
    {
        // Between (a, b), (a, c) and (c, c), x is seen 2, 1 and 0 times, and y 1, 0 and 1 times.
        var sample = new SpelledSample("axb", "caxb", "axc", "ayb", "cyc");
        var contexts = new LocalContexts(sample.Substrings, width: 1);
        (int Observed, double Expected)[] cells = [(2, 1.8), (1, 0.6), (0, 0.6), (1, 1.2), (0, 0.4), (1, 0.4)];
        double pearson = cells.Sum(cell => Math.Pow(cell.Observed - cell.Expected, 2) / cell.Expected);
        const int DegreesOfFreedom = 2;

        double l1 = contexts.Distance(ContextDistance.L1, sample["x"], sample["y"]);
        double chiSquared = contexts.Distance(ContextDistance.ChiSquared, sample["x"], sample["y"]);

        Assert.That(l1, Is.EqualTo((1 / 6.0) + (1 / 3.0) + 0.5).Within(1e-12));
        Assert.That(chiSquared, Is.EqualTo(pearson / DegreesOfFreedom).Within(1e-12));
    }

    private static Solutions Solve(Formula formula, double workLimit) =>
        new FormulaSolver(workLimit, CancellationToken.None).Solve(formula);

    /// <summary>Makes the merges, and then unites the wholes of cuts with congruent parts until none is left.</summary>
    private static IEnumerable<string> NaiveClosure(string[] spellings, (string One, string Other)[] merges)
    {
        Dictionary<string, string> classOf = spellings.ToDictionary(text => text);
        foreach (var (one, other) in merges)
            Unite(one, other);

        var cuts = spellings.SelectMany(SpelledSample.Cuts).ToArray();
        int classesBefore;
        do
        {
            classesBefore = ClassCount();
            foreach (var congruent in cuts.ToLookup(cut => (classOf[cut.Left], classOf[cut.Right])))
            {
                foreach (var cut in congruent)
                    Unite(congruent.First().Whole, cut.Whole);
            }
        }
        while (ClassCount() < classesBefore);

        return spellings.GroupBy(text => classOf[text]).Select(members => string.Join(' ', members));

        int ClassCount() => classOf.Values.Distinct().Count();

        void Unite(string one, string other)
        {
            string kept = classOf[one];
            string taken = classOf[other];
            foreach (string text in spellings.Where(text => classOf[text] == taken))
                classOf[text] = kept;
        }
    }

    /// <summary>The formula read straight from its definition, on the spellings.</summary>
    private sealed class BruteForce(SpelledSample sample, Formula formula)
    {
        private readonly int[] _optional = [.. formula.Classes.Names.Where(name => !formula.Required[name])];

        public bool IsSatisfiedBy(bool[] choice)
        {
            return sample.Spellings.All(Holds);

            bool IsChosen(string text) => choice[formula.Classes[sample[text]]];

            bool Holds(string text)
            {
                if (!IsChosen(text))
                    return text.Length > 1 && !sample.Sentences.Contains(text);
                return text.Length == 1
                    || SpelledSample.Cuts(text).Any(cut => IsChosen(cut.Left) && IsChosen(cut.Right));
            }
        }

        public bool HasChoiceCheaperThan(long cost) => CanComplete(formula.Required, firstOptional: 0, cost);

        /// <summary>Costs are positive, so any cheaper choice is reached by adding one class at a time.</summary>
        private bool CanComplete(bool[] choice, int firstOptional, long costToBeat)
        {
            if (formula.Cost(choice) >= costToBeat)
                return false;
            if (IsSatisfiedBy(choice))
                return true;

            for (int index = firstOptional; index < _optional.Length; index++)
            {
                bool[] larger = [.. choice];
                larger[_optional[index]] = true;
                if (CanComplete(larger, index + 1, costToBeat))
                    return true;
            }

            return false;
        }
    }
}
