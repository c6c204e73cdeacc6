namespace MLGrammar.Tests.Support;

/// <summary>Tiny treebanks of tagged sentences, each with its own way of splitting text.</summary>
internal static class SmallTreebanks
{
    private const string Common = """
        The/DT old/JJ dog/NN did/VBD n't/RB chase/VB Mary/NNP 's/POS cat/NN ./.
        It/PRP did/VBD ,/, because/IN it/PRP was/VBD raining/VBG ./.
        the/DT committee/NN has/VBZ not/RB approved/VBN the/DT new/JJ budget/NN ./.
        The/DT shop/NN closed/VBD early/RB ./.
        We/PRP went/VBD home/RB ,/, and/CC we/PRP said/VBD “/OPEN no/UH ”/CLOSE ./.
        Mr./NNP Smith/NNP saw/VBD the/DT first/JJ café/NN (/LRB great/JJ )/RRB in/IN the/DT U.S./NNP
        """;

    /// <summary>Splits hyphens and slashes, but not the prefix "non-".</summary>
    public static string Splitting { get; } = ToTrees(Common + """

        a/DT well/RB -/HYPH known/VBN dog/NN //SYM cat/NN saw/VBD 2/CD -/HYPH 3/CD non-stop/JJ shops/NNS ./.
        a/DT long/JJ -/HYPH term/NN budget/NN ./.
        """);

    /// <summary>Keeps hyphens and slashes inside words.</summary>
    public static string Keeping { get; } = ToTrees(Common + """

        a/DT well-known/JJ dog/cat/NN saw/VBD 2-3/CD long-term/JJ shops/NNS ./.
        """);

    public static string French { get; } = ToTrees("l'/D eau/N qu'/C il/P boit/V ,/, aujourd'hui/A ./.");

    public static string Japanese { get; } = ToTrees("""
        猫/N が/P 魚/N を/P 食べ/V た/A 。/.
        学生/N は/P 東京/N で/P 新聞/N を/P 読む/V 。/.
        先生/N が/P パン/N を/P 買っ/V た/A 。/.
        """);

    public static Grammar Train(string trees) =>
        TreebankLearner.Train(Corpus.FromTrees(trees.Split('\n').Select(tree => Tree.Parse(tree)))).Grammar;

    public static string ToTrees(string tagged) => string.Join('\n', tagged.Split('\n').Select(ToTree));

    private static Tree ToTree(string line) => new(
        "S",
        from pair in line.Trim().Split(' ')
        let slash = pair.LastIndexOf('/')
        select new Tree(pair[(slash + 1)..], [new Tree(pair[..slash])]));
}
