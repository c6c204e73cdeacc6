namespace MLGrammar;

/// <summary>
/// A plugin derives from this and puts it on its assembly, to be among <see cref="AutoCandidate.Defaults"/>.
/// </summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
public abstract class AutoCandidateAttribute : Attribute
{
    /// <summary>Gets the plugin's learner.</summary>
    public abstract AutoCandidate Candidate { get; }
}
