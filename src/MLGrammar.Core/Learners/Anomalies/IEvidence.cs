namespace MLGrammar.Learners.Anomalies;

/// <summary>One way in which a row can be odd, learned from normal rows. Thread-safe.</summary>
internal interface IEvidence
{
    Topic Topic { get; }

    /// <summary>
    /// The least rise of the measure that makes a row e times rarer. It serves where normal rows show too little
    /// spread to tell.
    /// </summary>
    double MinScale { get; }

    /// <summary>How odd the row is, in units of its own: 0 if not at all.</summary>
    double Measure(Observation row);

    /// <summary>Whether its reason for a row says more than those of the later kinds on its topic.</summary>
    bool ExplainsBest(Observation row) => true;

    /// <summary>Says what is odd about a row whose measure is above 0.</summary>
    string Explain(Observation row, Wording wording);
}
