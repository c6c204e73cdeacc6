using System.Text;

namespace MLGrammar.Text;

/// <summary>A line, or as much of it as one read brought. Nothing about it has been checked.</summary>
/// <param name="Text">The characters, without a line break.</param>
/// <param name="Line">The line's number, counted from one.</param>
/// <param name="EndsLine">Whether the next piece starts another line.</param>
/// <param name="Encoding">What it was decoded from.</param>
internal readonly record struct LinePiece(string Text, int Line, bool EndsLine, Encoding Encoding);
