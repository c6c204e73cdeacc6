using System.Globalization;
using MLGrammar.Cli;

CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
return Tool.Run(args, Terminal.OfProcess());
