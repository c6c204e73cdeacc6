using MLGrammar.Execution;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;
using MLGrammar.Training;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Networks;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Trains a <see cref="SpanScorer"/> on a skeleton's trees.</summary>
/// <remarks>
/// The loops count in fields, which a checkpoint restores, and an epoch's random numbers depend only on its number. So
/// a run can stop after any step and resume to the same weights. Each process takes a share of every minibatch.
/// </remarks>
internal sealed class ScorerRun
{
    /// <summary>How much of their means a step keeps. The short memory for squares makes clipping needless.</summary>
    private const float Beta1 = 0.9f;
    private const float Beta2 = 0.95f;

    /// <summary>A scorer that is stopped before this share of its training would prune good trees away.</summary>
    private const double MinUsefulCompletion = 0.25;

    private readonly TreeTraining _training;
    private readonly RunControl _control;
    private readonly LatentNeuralOptions _options;
    private readonly ScorerSchedule _schedule;
    private readonly ScorerWords _words;
    private readonly SpanScorer _scorer;
    private readonly Dropout _dropout;
    private readonly ScorerGradient _gradient;
    private readonly Adam _adam;
    private readonly EmbeddingOptimizer _embeddings;
    private readonly double _meanWeight;

    private int _epoch;
    private int _batch;
    private int _step;
    private double _logProbability;

    public ScorerRun(
        TreeTraining training, Skeleton skeleton, ScorerWords words, RunControl control, LatentNeuralOptions options)
    {
        _training = training;
        _control = control;
        _options = options;
        _schedule = new(SpanExample.AllOf(skeleton), options);
        _words = words;
        _meanWeight = skeleton.Corpus.Weight / skeleton.Corpus.Examples.Count;

        Random random = Seeds.ForRun(options);
        _scorer = ScorerStart.For(skeleton, _words.Features, _schedule.Size, random);
        _dropout = new(random);
        _gradient = new(_scorer, _words, _dropout, control.Team);
        _adam = new(_gradient.Dense, control.Team, Beta1, Beta2);
        _embeddings = new(_gradient.Embeddings, Beta2);
    }

    public List<TrainingStep> Steps { get; } = [];

    private ICluster Cluster => _control.Team.Cluster;

    /// <summary>Returns null if training was stopped too soon for the scorer to be of use.</summary>
    public SpanScorer? Train()
    {
        _control.Track("span scorer", Sync);
        while (_epoch < _schedule.Epochs && RunEpoch())
        {
            _epoch++;
            double completion = (double)_epoch / _schedule.Epochs;
            Steps.Add(_training.Report("span scorer", _epoch, completion, _meanWeight * _logProbability));
            _batch = 0;
            _logProbability = 0;
        }

        _scorer.Pack();
        return _epoch >= MinUsefulCompletion * _schedule.Epochs ? _scorer : null;
    }

    /// <returns>Whether the epoch came to its end.</returns>
    private bool RunEpoch()
    {
        Random random = Seeds.ForPass(_options, stage: 1, _epoch);
        SpanExample[][] batches = _schedule.Batches(random);
        _dropout.Seed = random.NextInt64();
        for (; _batch < batches.Length && _control.Continues(); _batch++)
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            double completion = (_epoch + ((_batch + 0.5) / batches.Length)) / _schedule.Epochs;
            Learn(batches[_batch], ScorerSchedule.LearningRate(completion));
        }

        return _batch == batches.Length;
    }

    private void Learn(SpanExample[] batch, float learningRate)
    {
        SpanExample[] share = Cluster.Share(batch, example => example.Length);
        _logProbability += Cluster.Total(_gradient.Compute(share));

        int[] rows = _words.RowsOf(batch);
        if (Cluster.Size > 1)
            SumOverProcesses(rows);

        _step++;
        _adam.Step(_step, learningRate);
        _embeddings.Step(_step, learningRate, rows);
    }

    /// <summary>Only the minibatch's rows of the embedding table are sent, as no other has a gradient.</summary>
    private void SumOverProcesses(int[] rows)
    {
        foreach (Node node in _gradient.Dense)
            Cluster.Sum(node.Gradient.All);

        FloatMatrix table = _gradient.Embeddings.Gradient;
        float[] message = new float[rows.Length * table.Columns];
        foreach (var (index, row) in rows.Index())
            table[row].CopyTo(message.AsSpan(index * table.Columns));
        Cluster.Sum(message);
        foreach (var (index, row) in rows.Index())
            message.AsSpan(index * table.Columns, table.Columns).CopyTo(table[row]);
    }

    private void Sync(State state)
    {
        state.Sync(ref _epoch);
        state.Sync(ref _batch);
        state.Sync(ref _step);
        state.Sync(ref _logProbability);
        state.Sync(Steps);
        _embeddings.Sync(state);
        foreach (FloatMatrix matrix in _adam.State)
            state.Sync(matrix.All);
    }
}
