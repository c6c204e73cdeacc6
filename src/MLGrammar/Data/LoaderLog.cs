using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace MLGrammar.Data;

/// <summary>Reaches the log of the context that a catalog of loaders belongs to.</summary>
internal static class LoaderLog
{
    /// <summary>The same input, whose warnings go to the log unless the user already takes them.</summary>
    public static TextInput Logged(this DataOperationsCatalog catalog, TextInput input) =>
        input.WithDefaultWarnings(warning =>
        {
            using IChannel log = CatalogUtils.GetEnvironment(catalog).Start("Loading");
            log.Warning(MessageSensitivity.UserData, "{0}", warning);
        });
}
