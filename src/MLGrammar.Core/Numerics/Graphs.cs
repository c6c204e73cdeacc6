namespace MLGrammar.Numerics;

internal static class Graphs
{
    /// <summary>Tarjan's strongly connected components, each after all those that it points to. Uses no recursion.</summary>
    public static List<int[]> Components(int nodes, Func<int, IEnumerable<int>> successors)
    {
        const int Finished = int.MaxValue;
        var components = new List<int[]>();
        int[] order = new int[nodes], lowest = new int[nodes];
        var open = new Stack<int>();
        var path = new Stack<(int Node, IEnumerator<int> Next)>();
        int visited = 0;

        for (int root = 0; root < nodes; root++)
        {
            if (order[root] == 0)
                Enter(root);
            while (path.TryPeek(out var top))
            {
                if (!top.Next.MoveNext())
                    Leave(path.Pop().Node);
                else if (order[top.Next.Current] == 0)
                    Enter(top.Next.Current);
                else
                    lowest[top.Node] = Math.Min(lowest[top.Node], order[top.Next.Current]);
            }
        }

        return components;

        void Enter(int node)
        {
            order[node] = lowest[node] = ++visited;
            open.Push(node);
            path.Push((node, successors(node).GetEnumerator()));
        }

        void Leave(int node)
        {
            if (lowest[node] < order[node])
            {
                int parent = path.Peek().Node;
                lowest[parent] = Math.Min(lowest[parent], lowest[node]);
                return;
            }

            var members = new List<int>();
            while (order[node] != Finished)
            {
                members.Add(open.Pop());
                order[members[^1]] = Finished;
            }

            members.Sort();
            components.Add([.. members]);
        }
    }

    /// <summary>Marks every node that a marked node leads to.</summary>
    public static void Spread(bool[] marked, Func<int, IEnumerable<int>> successors)
    {
        var pending = new Stack<int>(Enumerable.Range(0, marked.Length).Where(node => marked[node]));
        while (pending.TryPop(out int node))
        {
            foreach (int next in successors(node))
            {
                if (!marked[next])
                    pending.Push(next);
                marked[next] = true;
            }
        }
    }
}
