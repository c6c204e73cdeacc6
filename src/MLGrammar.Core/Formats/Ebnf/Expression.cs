namespace MLGrammar.Formats.Ebnf;

internal enum ExpressionKind
{
    Item,
    Sequence,
    Choice,
    Optional,
    ZeroOrMore,
    OneOrMore,
}

/// <summary>The right side of a rule in extended Backus-Naur form. Immutable, and compared by value.</summary>
/// <param name="Kind">What it matches.</param>
/// <param name="Parts">The parts of a sequence or a choice, or the one part that is optional or repeated.</param>
/// <param name="Item">For an item, a symbol's index or a word's complement.</param>
internal sealed record Expression(ExpressionKind Kind, Expression[] Parts, int Item = 0)
{
    /// <summary>Whether it can be left out. No symbol derives the empty string, so no item can.</summary>
    public bool IsNullable => Kind switch
    {
        ExpressionKind.Item => false,
        ExpressionKind.Optional or ExpressionKind.ZeroOrMore => true,
        ExpressionKind.Choice => Parts.Any(part => part.IsNullable),
        _ => Parts.All(part => part.IsNullable),
    };

    /// <summary>Its parts if it is a sequence, and otherwise itself alone.</summary>
    public Expression[] Elements => Kind == ExpressionKind.Sequence ? Parts : [this];

    /// <summary>Its parts if it is a choice, and otherwise itself alone.</summary>
    public Expression[] Alternatives => Kind == ExpressionKind.Choice ? Parts : [this];

    /// <summary>Every item in it, from left to right.</summary>
    public IEnumerable<int> Items => Kind == ExpressionKind.Item ? [Item] : Parts.SelectMany(part => part.Items);

    public static Expression Of(int item) => new(ExpressionKind.Item, [], item);

    /// <summary>The parts in turn, with <c>x x*</c> and <c>x* x</c> written as <c>x+</c>.</summary>
    public static Expression Sequence(params IEnumerable<Expression> parts)
    {
        List<Expression> flat = [.. parts.SelectMany(part => part.Elements)];
        for (int index = 0; index < flat.Count; index++)
        {
            if (flat[index] is not { Kind: ExpressionKind.ZeroOrMore } loop)
                continue;

            Expression[] body = loop.Parts[0].Elements;
            int first = index - body.Length;
            if (first < 0 || !flat[first..index].SequenceEqual(body))
                first = flat.Skip(index + 1).Take(body.Length).SequenceEqual(body) ? index : -1;
            if (first < 0)
                continue;

            flat.RemoveRange(first, body.Length);
            flat[first] = loop with { Kind = ExpressionKind.OneOrMore };
            index = first;
        }

        return flat is [var only] ? only : new(ExpressionKind.Sequence, [.. flat]);
    }

    /// <summary>Any one of the parts. An empty sequence among them makes the rest optional.</summary>
    public static Expression Choice(IEnumerable<Expression> parts)
    {
        Expression[] all = [.. parts.SelectMany(part => part.Alternatives).Distinct()];
        if (all is [var only])
            return only;

        Expression[] notEmpty = Array.FindAll(all, part => part.Elements.Length > 0);
        return notEmpty.Length < all.Length ? Choice(notEmpty).Optional() : new(ExpressionKind.Choice, all);
    }

    public Expression Optional()
    {
        if (Kind == ExpressionKind.OneOrMore)
            return this with { Kind = ExpressionKind.ZeroOrMore };

        return IsNullable ? this : new(ExpressionKind.Optional, [this]);
    }

    public Expression ZeroOrMore() => Kind is ExpressionKind.OneOrMore or ExpressionKind.ZeroOrMore
        ? this with { Kind = ExpressionKind.ZeroOrMore }
        : new(ExpressionKind.ZeroOrMore, [this]);

    public bool Equals(Expression? other) =>
        other is not null && Kind == other.Kind && Item == other.Item && Parts.SequenceEqual(other.Parts);

    public override int GetHashCode() => Parts.Aggregate(HashCode.Combine(Kind, Item), HashCode.Combine);
}
