using System.Globalization;
using MLGrammar.Cli;

// Other programs read the output, so numbers must look the same in every locale.
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

return Tool.Run(args, Terminal.OfProcess());
