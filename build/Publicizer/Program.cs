// Copies assemblies with the listed types and methods made public, for the compiler to read.
// The copies are never shipped.
// usage: Publicizer LIST OUTPUT_FOLDER ASSEMBLY...
// Each line of LIST is Namespace.Type, Namespace.Type::Method, or a comment that starts with #.
using Publicizer;

string listPath = args[0];
string outputFolder = Directory.CreateDirectory(args[1]).FullName;
string[] assemblyPaths = args[2..];

HashSet<string> wanted = [.. File.ReadLines(listPath).Where(line => line.Length > 0 && !line.StartsWith('#'))];
HashSet<string> found = [];
foreach (string path in assemblyPaths)
{
    using var assembly = new AssemblyImage(File.ReadAllBytes(path));
    found.UnionWith(assembly.MakePublic(wanted));
    assembly.Save(Path.Combine(outputFolder, Path.GetFileName(path)));
}

// MSBuild shows a line of this form as an error in the list.
foreach (string missing in wanted.Except(found))
    Console.Error.WriteLine($"{listPath}: error: {missing} is in none of the assemblies");
return wanted.SetEquals(found) ? 0 : 1;
