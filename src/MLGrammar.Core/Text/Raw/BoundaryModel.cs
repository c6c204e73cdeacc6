namespace MLGrammar.Text.Raw;

/// <summary>The log odds that a word ends between two characters, from the characters around. Immutable.</summary>
/// <remarks>
/// It is a logistic regression on the n-grams of characters, and of their scripts, in a window around the place. The
/// features are hashed into a table of weights. Saved models depend on the window and the hash.
/// </remarks>
internal sealed class BoundaryModel
{
    /// <summary>The window has this many characters on each side of the place.</summary>
    private const int Reach = 3;

    /// <summary>The length of the longest n-gram.</summary>
    private const int MaxOrder = 3;

    /// <summary>For characters and for scripts, the 6 + 5 + 4 n-grams of the window.</summary>
    private const int FeatureCount = 30;

    /// <summary>Up to this size, the table has a weight for each feature of each character of the treebank.</summary>
    private const int MaxWeights = 1 << 18;

    private const int Epochs = 4;

    /// <summary>The first epoch's step. With 30 features, one mistake moves the log odds by three.</summary>
    private const float LearningRate = 0.1f;

    // The 32-bit FNV-1a hash.
    private const uint HashBasis = 2166136261;
    private const uint HashPrime = 16777619;

    public BoundaryModel(float[] weights)
    {
        if (weights.Length == 0 || !Array.TrueForAll(weights, float.IsFinite))
            throw new ArgumentException("The weights of the tokenizer's word boundaries are missing or not finite.");

        Weights = weights;
    }

    public float[] Weights { get; }

    public static BoundaryModel Learn(IEnumerable<string[]> sentences)
    {
        Glyphs[][] examples = [.. sentences.Select(words => Array.ConvertAll(words, word => new Glyphs(word)))];
        long characters = examples.Sum(words => words.Sum(word => (long)word.Count));
        var model = new BoundaryModel(new float[Math.Clamp(characters * FeatureCount, 1, MaxWeights)]);

        // A treebank comes one genre after another, and the last must not have the last word.
        var random = new Random(0);
        for (int epoch = 1; epoch <= Epochs; epoch++)
        {
            random.Shuffle(examples);
            foreach (Glyphs[] words in examples)
                model.Update(words, LearningRate / epoch);
        }

        return model;
    }

    /// <summary>The log odds of a boundary before a character.</summary>
    public float LogOdds(ReadOnlySpan<char> text, int index) => Score(text, index, stackalloc int[FeatureCount]);

    private static uint Mix(uint hash, int value) => unchecked((hash ^ (uint)value) * HashPrime);

    private void Update(Glyphs[] words, float step)
    {
        char[] text = [.. words.SelectMany(word => word.Plain(0, word.Count))];
        Span<int> features = stackalloc int[FeatureCount];
        int end = 0;
        foreach (Glyphs word in words)
        {
            int start = end;
            end += word.Count;
            for (int index = Math.Max(1, start); index < end; index++)
            {
                float probability = 1 / (1 + MathF.Exp(-Score(text, index, features)));
                float error = (index == start ? 1 : 0) - probability;
                foreach (int feature in features)
                    Weights[feature] += step * error;
            }
        }
    }

    /// <summary>Sums the weights of a place's features, and writes which they are.</summary>
    private float Score(ReadOnlySpan<char> text, int index, Span<int> features)
    {
        int count = 0;
        for (int first = -Reach; first < Reach; first++)
        {
            // Each place in the window starts its hashes differently, and so do characters and scripts.
            uint ofCharacters = Mix(HashBasis, first + Reach);
            uint ofScripts = Mix(HashBasis, first + (3 * Reach));
            for (int last = index + first; last < index + Math.Min(first + MaxOrder, Reach); last++)
            {
                char character = last >= 0 && last < text.Length ? text[last] : Glyphs.Space;
                ofCharacters = Mix(ofCharacters, character);
                ofScripts = Mix(ofScripts, (int)Scripts.Of(character));
                features[count++] = (int)(ofCharacters % Weights.Length);
                features[count++] = (int)(ofScripts % Weights.Length);
            }
        }

        float sum = 0;
        foreach (int feature in features)
            sum += Weights[feature];
        return sum;
    }
}
