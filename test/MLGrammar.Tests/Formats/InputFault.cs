using NUnit.Framework.Constraints;

namespace MLGrammar.Tests.Formats;

internal static class InputFault
{
    /// <summary>Expects an <see cref="InputFormatException"/> whose message starts with the given words.</summary>
    public static IResolveConstraint StartsWith(string message) =>
        Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message);
}
