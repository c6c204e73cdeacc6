namespace MLGrammar;

/// <summary>How a file holds its sentences.</summary>
public enum SentenceFormat
{
    /// <summary>One on each line. A blank line is an empty sentence.</summary>
    Text,

    /// <summary>In a column of a table whose fields are set apart by commas, semicolons, tabs or bars.</summary>
    Table,

    /// <summary>In JSON, one on each line: a string, an array of tokens, or an object that holds either.</summary>
    JsonLines,

    /// <summary>As the words of CoNLL-U.</summary>
    Conllu,

    /// <summary>As a PAutomaC sample.</summary>
    PAutomaC,

    /// <summary>As the leaves of trees in Penn brackets.</summary>
    Trees,

    /// <summary>In lines such as <c>the/DT dog/NN</c> or <c>the_DT dog_NN</c>.</summary>
    Tagged,

    /// <summary>In lines such as <c>(the dog) saw (a cat)</c>.</summary>
    Brackets,

    /// <summary>In any CoNLL layout: a line of columns for each word, and a blank line after each sentence.</summary>
    Conll,

    /// <summary>As the strings of an Abbadingo sample, without those that it marks as rejected.</summary>
    Abbadingo,

    /// <summary>As the items of a JSON array: strings, arrays of tokens, or objects that hold either.</summary>
    Json,
}
