using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Tests.Comino;

public class FormulaTests
{
    [Test]
    public void ThePapersExampleHasFourNonterminalsAndAMirrorImage()
    {
        var strings = new Spelled("ab", "aabb", "aaabbb");
        Congruence classes = strings.Merged(("ab", "aabb"));
        Assert.That(strings.Partition(classes), Is.EquivalentTo(new[] { "a", "b", "ab aabb aaabbb", "aa", "bb", "aab aaabb", "abb aabbb", "aaa", "bbb", "aaab", "abbb" }));

        Solutions solutions = new FormulaSolver(1, default).Solve(new(classes));
        Assert.That(solutions.Proof, Is.EqualTo(Proof.Found));
        Assert.That(solutions.Choices.Select(choice => string.Join(' ', strings.Chosen(classes, choice))), Is.EquivalentTo(new[] { "a b ab abb", "a b ab aab" }));
    }

    [Test]
    public void TheClosureIsTheLeastCongruence() => Seeded.Check(40, random =>
    {
        var (strings, merges) = Draw(random, longest: 7);
        Dictionary<string, string> names = strings.All.ToDictionary(text => text);
        bool Unite(string one, string other)
        {
            var (kept, taken) = (names[one], names[other]);
            Array.ForEach(strings.All, text => names[text] = names[text] == taken ? kept : names[text]);
            return kept != taken;
        }

        Array.ForEach(merges, merge => Unite(merge.One, merge.Other));
        var cuts = strings.All.SelectMany(text => Enumerable.Range(1, text.Length - 1), (text, at) => (Whole: text, Left: text[..at], Right: text[at..])).ToArray();
        for (bool changed = true; changed;)
            changed = cuts.GroupBy(cut => (names[cut.Left], names[cut.Right])).Any(same => same.Any(cut => Unite(same.First().Whole, cut.Whole)));
        Assert.That(strings.Partition(strings.Merged(merges)), Is.EquivalentTo(strings.All.GroupBy(text => names[text]).Select(same => string.Join(' ', same))));
    });

    [Test]
    public void TheSolverFindsTheCheapestChoice([Values] bool weighted) => Seeded.Check(25, random =>
    {
        var (strings, merges) = Draw(random, longest: 6);
        Congruence classes = strings.Merged(merges);
        var formula = new Formula(classes, weighted ? [.. strings.All.Select(_ => random.Next(1, 9))] : null);
        int Class(string text) => classes[strings[text]];
        bool Satisfies(bool[] choice) => strings.All.All(text => choice[Class(text)]
            ? text.Length == 1 || Enumerable.Range(1, text.Length - 1).Any(at => choice[Class(text[..at])] && choice[Class(text[at..])])
            : text.Length > 1 && !strings.Sentences.Contains(text));

        // Any choice that is cheaper than the answer is reached by adding one class at a time.
        int[] free = [.. classes.Classes.Where(name => !formula.Required[name])];
        bool IsBeaten(bool[] choice, int next, long cost) => formula.Cost(choice) < cost && (Satisfies(choice)
            || Enumerable.Range(next, free.Length - next).Any(index => IsBeaten([.. choice.Select((chosen, name) => chosen || name == free[index])], index + 1, cost)));

        Solutions solutions = new FormulaSolver(10, default).Solve(formula), hasty = new FormulaSolver(0, default).Solve(formula);
        Assert.That((solutions.Proof, hasty.Proof), Is.EqualTo((Proof.Found, Proof.OutOfWork)));
        Assert.That(solutions.Choices.Concat(hasty.Choices).Select(Satisfies), Is.All.True);
        Assert.That(IsBeaten(formula.Required, 0, formula.Cost(solutions.Choices[0])), Is.False);
    });

    [Test]
    public void DistancesMatchTheirDefinitions()
    {
        // Between (a, b), (a, c) and (c, c), x is seen 2, 1 and 0 times, and y 1, 0 and 1 times.
        var strings = new Spelled("axb", "caxb", "axc", "ayb", "cyc");
        var contexts = new LocalContexts(strings.Substrings, 1);
        double chiSquared = new[] { (2, 1.8), (1, 0.6), (0, 0.6), (1, 1.2), (0, 0.4), (1, 0.4) }.Sum(cell => Math.Pow(cell.Item1 - cell.Item2, 2) / cell.Item2);
        Assert.That(contexts.Distance(ContextDistance.L1, strings["x"], strings["y"]), Is.EqualTo((1 / 6.0) + (1 / 3.0) + 0.5).Within(1e-12));
        Assert.That(contexts.Distance(ContextDistance.ChiSquared, strings["x"], strings["y"]), Is.EqualTo(chiSquared / 2).Within(1e-12));
    }

    private static (Spelled Strings, (string One, string Other)[] Merges) Draw(Random random, int longest)
    {
        var strings = new Spelled([.. Enumerable.Range(0, 3).Select(_ => random.GetString("abc", random.Next(2, longest + 1))).Distinct()]);
        return (strings, [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => (strings.All[random.Next(strings.All.Length)], strings.All[random.Next(strings.All.Length)]))]);
    }

    /// <summary>Sentences of letters, and their substrings by spelling.</summary>
    private sealed class Spelled
    {
        private readonly Dictionary<string, int> _numbers = [];

        public Spelled(params string[] sentences)
        {
            (Sentences, Substrings) = (sentences, new([.. sentences.Select(text => new Sentence([.. text.Select(letter => letter - 'a')], 1))]));
            Substrings.ForEachSpan((sentence, start, end) => _numbers[sentences[sentence][start..end]] = Substrings.At(sentence, start, end));
            All = [.. _numbers.Keys.OrderBy(text => text.Length).ThenBy(text => text, StringComparer.Ordinal)];
        }

        public string[] Sentences { get; }

        public Substrings Substrings { get; }

        public string[] All { get; }

        public int this[string text] => _numbers[text];

        public Congruence Merged(params (string One, string Other)[] merges)
        {
            var classes = new Congruence(Substrings);
            classes.Apply(merges.Select(merge => new Merge(this[merge.One], this[merge.Other])));
            return classes;
        }

        public IEnumerable<string> Partition(Congruence classes) => All.GroupBy(text => classes[this[text]]).Select(same => string.Join(' ', same));

        public IEnumerable<string> Chosen(Congruence classes, bool[] choice) => All.DistinctBy(text => classes[this[text]]).Where(text => choice[classes[this[text]]]);
    }
}
