using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace MLGrammar.Outputs;

/// <summary>Warns when a grammar's output takes the name of a column that came in, such as Features.</summary>
/// <remarks>ML.NET allows that, and later steps then read the grammar's column without a word.</remarks>
internal static class HiddenInputs
{
    public static void Warn(IHostEnvironment environment, DataViewSchema input, GrammarColumns columns)
    {
        string[] hidden = Array.FindAll(columns.OutputNames(), name => input.GetColumnOrNull(name) is not null);
        if (hidden.Length == 0)
            return;

        using IChannel log = environment.Start("Grammar");
        log.Warning(
            MessageSensitivity.Schema,
            "The grammar's outputs hide the input's {0} from later steps. To keep both, give the grammar "
            + "new GrammarColumns().WithOutputPrefix(\"Syntax\"), and join features with Concatenate.",
            string.Join(", ", hidden.Select(name => $"'{name}'")));
    }
}
