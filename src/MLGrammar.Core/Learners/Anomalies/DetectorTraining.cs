using MLGrammar.Corpora;
using MLGrammar.Model;
using MLGrammar.Training;
using static System.FormattableString;

namespace MLGrammar.Learners.Anomalies;

/// <summary>Learns a detector: masks the tokens, looks for a grammar, and calibrates by cross-validation.</summary>
internal sealed class DetectorTraining
{
    /// <summary>One row cannot be held out from itself.</summary>
    private const int MinRows = 2;

    /// <summary>If more of the normal rows have a new event, as in prose, it is no alarm in itself.</summary>
    private const double MaxFlaggedNewEventShare = 0.2;

    /// <summary>Once this many distinct rows are measured, further folds would add time and little else.</summary>
    private const int MaxMeasuredRows = 100_000;

    /// <summary>Fewer empty rows than this share are stray blank lines, and are ignored.</summary>
    private const double MinEmptyShare = 0.05;

    private readonly AnomalyDetectorOptions _options;
    private readonly Corpus _corpus;
    private readonly TokenMask _mask;
    private readonly Vocabulary _words = new(OpenSlots.FillerName);
    private readonly Row[] _rows;
    private readonly List<string> _notes = [];
    private readonly List<string> _warnings = [];

    private DetectorTraining(Corpus corpus, AnomalyDetectorOptions options)
    {
        _options = options;
        _mask = TokenMask.Learn(corpus, options.TokenClasses ?? new TokenClassOptions());
        _corpus = _mask.Apply(corpus).WithoutTrees().InMemory();

        int[] mapping = [.. _corpus.Words.Select(word => _words.Intern(word))];
        _rows = [.. _corpus.Examples.Select(row => new Row([.. row.WithWords(mapping).Words], row.Occurrences))];
    }

    public static DetectorData Run(Corpus corpus, AnomalyDetectorOptions options)
    {
        options.Validate();
        if (corpus.SampleSize < MinRows)
        {
            throw new UnsuitableDataException(Invariant(
                $"A detector needs at least {MinRows} normal rows with tokens, but there are {corpus.SampleSize}."));
        }

        bool allowsEmptyRows = corpus.EmptyWeight >= MinEmptyShare * (corpus.Weight + corpus.EmptyWeight);
        return new DetectorTraining(corpus, options).Run() with { AllowsEmptyRows = allowsEmptyRows };
    }

    private DetectorData Run()
    {
        var folds = new Folds(_rows);
        Grammar? grammar = _mask.MasksValues ? null : GrammarSearch.Run(folds, _words, _options);
        List<MeasuredRow> heldOut = CrossValidate(folds, grammar, out IEvidence[] evidence);

        double newWeight = heldOut.Where(row => row.HasNewEvent).Sum(row => row.Weight);
        double newShare = newWeight / heldOut.Sum(row => row.Weight);
        bool flagsNewEvents = _options.FlagNewEvents ?? newShare <= MaxFlaggedNewEventShare;

        // Alarms on new events come out of the rate, but leave at least half of it to the other signs.
        double rate = _options.FalseAlarmRate;
        double remaining = flagsNewEvents ? Math.Max(rate - newShare, rate / 2) : rate;
        var calibration = Calibration.Fit(heldOut, evidence, remaining, flagsNewEvents);

        DescribeModel(grammar);
        DescribeRate(newShare, flagsNewEvents);
        return new DetectorData(_mask, _words, _rows, grammar, calibration)
        {
            Seed = Seeds.Of(_options),
            Notes = _notes,
            Warnings = _warnings,
        };
    }

    /// <summary>Measures the rows of each fold by a profile that was learned from the other folds.</summary>
    private List<MeasuredRow> CrossValidate(Folds folds, Grammar? grammar, out IEvidence[] evidence)
    {
        List<MeasuredRow> measured = [];
        evidence = [];
        for (int fold = 0; fold < Folds.Count && measured.Count < MaxMeasuredRows; fold++)
        {
            bool grammarSawFold = grammar is not null && fold >= GrammarSearch.HeldOutFolds;
            Row[] training = folds.Outside(fold, count: 1);
            var profile = new Profile(training, _words, _mask.MasksValues, grammarSawFold ? null : grammar);
            evidence = profile.Evidence;
            foreach (Row row in folds.Inside(fold, count: 1))
            {
                _options.CancellationToken.ThrowIfCancellationRequested();
                double[] measures = profile.Measure(profile.Observe(row.Events));
                if (grammarSawFold)
                    measures[Profile.GrammarIndex] = double.NaN;
                measured.Add(new MeasuredRow(measures, row.Count));
            }
        }

        return measured;
    }

    private void DescribeModel(Grammar? grammar)
    {
        _warnings.AddRange(SingleTokenRows.Warn(_corpus));
        if (_mask.MasksValues)
            _notes.Add("The rows look like raw log lines, so their times, numbers, ids and addresses are masked.");
        if (_mask.EventIds.Count > 0)
        {
            string shapes = string.Join(", ", _mask.EventIds.Select(shape => shape.Text).Distinct());
            _notes.Add($"Tokens of the shape {shapes} come from a closed set, so they are kept as event ids.");
        }

        if (grammar is not null)
            _notes.Add("The rows are nested: a grammar predicts them better than a trigram, and is part of the score.");
    }

    private void DescribeRate(double newShare, bool flagsNewEvents)
    {
        double rate = _options.FalseAlarmRate;
        if (rate * (_corpus.SampleSize + 1) < 1)
        {
            _notes.Add(Invariant(
                $"A false-alarm rate of {rate:0.####%} takes {1 / rate:N0} rows to measure, so it is extrapolated."));
        }

        string share = Invariant($"About {newShare:0.##%} of normal rows have an event that training has not seen");
        if (flagsNewEvents && newShare > rate)
        {
            _warnings.Add($"{share}, and will be flagged, which is over the false-alarm rate. "
                + "Train on more rows, or set FlagNewEvents to false (--new-events weigh).");
        }
        else if (!flagsNewEvents && _options.FlagNewEvents is null)
        {
            _warnings.Add($"{share}, so a new event is no alarm in itself. "
                + "Give token classes for the fields that vary, or set FlagNewEvents (--new-events flag).");
        }
    }
}
