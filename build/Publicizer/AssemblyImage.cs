using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace Publicizer;

/// <summary>The bytes of an assembly, in which types and methods can be made public.</summary>
/// <remarks>
/// By ECMA-335 II.22, the access bits are the lowest of a row's flags, which are at a fixed offset in the row.
/// So each change is to one byte, and nothing else moves.
/// </remarks>
internal sealed class AssemblyImage : IDisposable
{
    private const int TypeFlagsOffset = 0;

    /// <summary>A method's flags follow four bytes of address and two of implementation flags.</summary>
    private const int MethodFlagsOffset = 6;

    private readonly byte[] _bytes;
    private readonly PEReader _file;
    private readonly MetadataReader _metadata;

    public AssemblyImage(byte[] bytes)
    {
        _bytes = bytes;
        _file = new PEReader([.. bytes]);
        _metadata = _file.GetMetadataReader();
    }

    /// <summary>Makes the named types and methods public, with all overloads. Returns the names found.</summary>
    public List<string> MakePublic(IReadOnlySet<string> wanted)
    {
        List<string> found = [];
        foreach (TypeDefinitionHandle handle in _metadata.TypeDefinitions)
        {
            TypeDefinition type = _metadata.GetTypeDefinition(handle);
            string typeName = FullName(type);
            if (wanted.Contains(typeName))
            {
                MakeTypePublic(handle, type.IsNested);
                found.Add(typeName);
            }

            foreach (MethodDefinitionHandle method in type.GetMethods())
            {
                string methodName = $"{typeName}::{_metadata.GetString(_metadata.GetMethodDefinition(method).Name)}";
                if (wanted.Contains(methodName))
                {
                    MakeMethodPublic(method);
                    found.Add(methodName);
                }
            }
        }

        return found;
    }

    public void Save(string path) => File.WriteAllBytes(path, _bytes);

    public void Dispose() => _file.Dispose();

    private string FullName(TypeDefinition type)
    {
        string container = type.IsNested
            ? FullName(_metadata.GetTypeDefinition(type.GetDeclaringType()))
            : _metadata.GetString(type.Namespace);
        return $"{container}.{_metadata.GetString(type.Name)}";
    }

    private void MakeTypePublic(TypeDefinitionHandle type, bool isNested)
    {
        int flags = RowPosition(TableIndex.TypeDef, type) + TypeFlagsOffset;
        TypeAttributes visibility = isNested ? TypeAttributes.NestedPublic : TypeAttributes.Public;
        SetBits(flags, (int)TypeAttributes.VisibilityMask, (int)visibility);
    }

    private void MakeMethodPublic(MethodDefinitionHandle method)
    {
        int flags = RowPosition(TableIndex.MethodDef, method) + MethodFlagsOffset;
        SetBits(flags, (int)MethodAttributes.MemberAccessMask, (int)MethodAttributes.Public);
    }

    private int RowPosition(TableIndex table, EntityHandle row)
    {
        int tableStart = _file.PEHeaders.MetadataStartOffset + _metadata.GetTableMetadataOffset(table);
        int rowsBefore = MetadataTokens.GetRowNumber(row) - 1;
        return tableStart + (rowsBefore * _metadata.GetTableRowSize(table));
    }

    private void SetBits(int position, int mask, int bits) =>
        _bytes[position] = (byte)((_bytes[position] & ~mask) | bits);
}
