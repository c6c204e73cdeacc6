namespace Microsoft.ML;

public sealed partial class GrammarTrainers
{
    /// <summary>Makes a trainer that learns from normal sessions or log lines, to flag the odd ones.</summary>
    /// <param name="falseAlarmRate">The share of normal rows that may be flagged.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// var model = ml.Grammar().Trainers.AnomalyDetector().Fit(ml.Data.LoadSentences("normal.log"));
    /// Console.WriteLine(model.Detector.Detect("start lock commit done").Reason);
    /// </code>
    /// </example>
    public AnomalyDetectorTrainer AnomalyDetector(double falseAlarmRate = 0.001, AnomalyColumns? columns = null) =>
        AnomalyDetector(new AnomalyDetectorTrainer.Options
        {
            FalseAlarmRate = falseAlarmRate,
            Columns = columns ?? new(),
        });

    /// <summary>Makes a trainer that learns from normal sessions or log lines, to flag the odd ones.</summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new AnomalyDetectorTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.AnomalyDetector(options).Fit(sentences);
    /// </code>
    /// </example>
    public AnomalyDetectorTrainer AnomalyDetector(AnomalyDetectorTrainer.Options options) =>
        new(this, NotNull(options));
}
