// Copies assemblies with the listed types and methods made public, for the compiler to read. The copies are never shipped.
// usage: Publicizer LIST OUTPUT_FOLDER ASSEMBLY...
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

HashSet<string> wanted = [.. File.ReadLines(args[0]).Where(line => line is not ([] or ['#', ..]))], found = [];
foreach (string path in args[2..])
{
    byte[] image = File.ReadAllBytes(path);
    using var file = new PEReader([.. image]);
    MetadataReader metadata = file.GetMetadataReader();
    foreach (TypeDefinitionHandle handle in metadata.TypeDefinitions)
    {
        TypeDefinition type = metadata.GetTypeDefinition(handle);
        if (IsWanted(NameOf(type)))
            Patch(TableIndex.TypeDef, handle, 0, (int)TypeAttributes.VisibilityMask, (int)(type.IsNested ? TypeAttributes.NestedPublic : TypeAttributes.Public));
        foreach (MethodDefinitionHandle method in type.GetMethods().Where(method => IsWanted($"{NameOf(type)}::{metadata.GetString(metadata.GetMethodDefinition(method).Name)}")))
            Patch(TableIndex.MethodDef, method, 6, (int)MethodAttributes.MemberAccessMask, (int)MethodAttributes.Public);
    }

    File.WriteAllBytes(Path.Combine(Directory.CreateDirectory(args[1]).FullName, Path.GetFileName(path)), image);

    string NameOf(TypeDefinition type) =>
        $"{(type.IsNested ? NameOf(metadata.GetTypeDefinition(type.GetDeclaringType())) : metadata.GetString(type.Namespace))}.{metadata.GetString(type.Name)}";

    // ECMA-335 II.22: the access bits are the lowest of the flags, at a fixed offset in the row.
    void Patch(TableIndex table, EntityHandle row, int flagsOffset, int mask, int access)
    {
        int at = file.PEHeaders.MetadataStartOffset + metadata.GetTableMetadataOffset(table) + ((MetadataTokens.GetRowNumber(row) - 1) * metadata.GetTableRowSize(table)) + flagsOffset;
        image[at] = (byte)((image[at] & ~mask) | access);
    }
}

foreach (string missing in wanted.Except(found))
    Console.Error.WriteLine($"{args[0]}: error: {missing} is in none of the assemblies");
return wanted.SetEquals(found) ? 0 : 1;

bool IsWanted(string name)
{
    if (wanted.Contains(name))
        found.Add(name);
    return found.Contains(name);
}
