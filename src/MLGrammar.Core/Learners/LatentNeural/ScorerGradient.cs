using System.Numerics.Tensors;
using MLGrammar.Engines.Spans;
using MLGrammar.Execution;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>The gradient of some trees' log probability at every weight of a <see cref="SpanScorer"/>.</summary>
internal sealed class ScorerGradient
{
    private readonly SpanScorer _scorer;
    private readonly ScorerWords _words;
    private readonly Dropout _dropout;
    private readonly Team _team;
    private readonly SpanEncoder _encoder;
    private readonly SpanLoss _loss;
    private readonly LstmGradient[] _lstms;
    private readonly LayerGradient _fences;
    private readonly LayerGradient _tags;
    private readonly LayerGradient[] _layers;
    private readonly FloatMatrix[] _levelGradients;
    private readonly FloatMatrix _fenceStateGradient;

    public ScorerGradient(SpanScorer scorer, ScorerWords words, Dropout dropout, Team team)
    {
        _scorer = scorer;
        _words = words;
        _dropout = dropout;
        _team = team;
        _encoder = new(scorer, team);
        _loss = new(scorer, _encoder, team);
        _lstms = Array.ConvertAll(_encoder.Lstms, pass => new LstmGradient(pass, team));
        _fences = new(scorer.Fences, team);
        _tags = new(scorer.Tags, team);
        _layers = [.. _lstms.SelectMany(lstm => new[] { lstm.Input, lstm.Recurrent }), _fences, _tags, _loss.Phrases];
        _levelGradients = Array.ConvertAll(_encoder.Levels, level => level.Like());
        _fenceStateGradient = _encoder.FenceStates.Like();

        Embeddings = new(scorer.Embeddings);
        Dense = [_loss.Bracket, .. _layers.SelectMany(layer => new[] { layer.Weights, layer.Bias })];
    }

    /// <summary>Its gradient is added to, and whoever uses a row's must clear it.</summary>
    public Node Embeddings { get; }

    /// <summary>All the other weights, whose gradients are set.</summary>
    public List<Node> Dense { get; }

    /// <summary>Computes the gradient for some trees, the longest first, and returns their log probability.</summary>
    public double Compute(SpanExample[] examples)
    {
        if (examples.Length == 0)
        {
            Dense.ForEach(node => node.Gradient.All.Clear());
            return 0;
        }

        _team.For(_layers.Length, (_, layer) => _layers[layer].Pack());
        Load(examples);
        _encoder.Run(Mask);
        double logProbability = _loss.Run(examples);

        PassBackFromOutputs();
        for (int layer = SpanScorer.Depth - 1; layer >= 0; layer--)
        {
            Mask(_levelGradients[layer + 1], layer + 1);
            PassBackThrough(layer);
        }

        Mask(_levelGradients[0], 0);
        AddToEmbeddings();
        return logProbability;

        void Mask(FloatMatrix values, int level) => _dropout.Mask(values, level, _encoder.Batch, examples);
    }

    private static void Add(Span<float> target, ReadOnlySpan<float> values) =>
        TensorPrimitives.Add(target, values, target);

    private void Load(SpanExample[] examples)
    {
        _encoder.Batch.Reset(Array.ConvertAll(examples, example => example.Length));
        foreach (var (sentence, example) in examples.Index())
        {
            for (int position = 1; position <= example.Length; position++)
            {
                int word = example.Words[position - 1];
                Span<int> features = _encoder.Batch.Features(_encoder.Batch.Row(sentence, position));
                _words.Rows[word].CopyTo(features);
                _dropout.HideFeatures(features, example, position, _words.Counts[word]);
            }
        }
    }

    private void PassBackFromOutputs()
    {
        FloatMatrix top = _levelGradients[^1];
        _tags.Collect(_encoder.Levels[^1], _encoder.TagScores);
        _tags.PassBack(_encoder.TagScores, top, accumulate: false);
        _fences.Collect(_encoder.FenceStates, _loss.FenceGradient);
        _fences.PassBack(_loss.FenceGradient, _fenceStateGradient, accumulate: false);

        PackedSentences batch = _encoder.Batch;
        int size = _scorer.Size;
        for (int sentence = 0; sentence < batch.Count; sentence++)
        {
            for (int fence = 0; fence <= batch.Length(sentence); fence++)
            {
                int row = batch.Row(sentence, fence);
                Add(top[row][..size], _fenceStateGradient[row][..size]);
                Add(top[batch.Row(sentence, fence + 1)][size..], _fenceStateGradient[row][size..]);
            }
        }
    }

    private void PassBackThrough(int layer)
    {
        _team.For(2, (_, side) => _lstms[(2 * layer) + side].Unroll(_encoder.Batch, _levelGradients[layer + 1]));
        _lstms[2 * layer].Collect(_encoder.Levels[layer], _levelGradients[layer], accumulate: false);
        _lstms[(2 * layer) + 1].Collect(_encoder.Levels[layer], _levelGradients[layer], accumulate: true);
    }

    private void AddToEmbeddings()
    {
        for (int row = 0; row < _encoder.Batch.Rows; row++)
        {
            foreach (int feature in _encoder.Batch.Features(row))
            {
                if (feature != WordFeatures.Absent)
                    Add(Embeddings.Gradient[feature], _levelGradients[0][row]);
            }
        }
    }
}
