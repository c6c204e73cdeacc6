namespace MLGrammar.Numerics;

/// <summary>Algorithms on directed graphs whose nodes are numbered from zero.</summary>
internal static class Graphs
{
    /// <summary>Tarjan's strongly connected components, each after all those that it points to.</summary>
    /// <remarks>The search keeps a stack of its own, so a long path cannot overflow the thread's.</remarks>
    public static List<int[]> Components(int nodes, Func<int, IEnumerable<int>> successors)
    {
        const int Unvisited = 0;
        const int Finished = int.MaxValue;
        var components = new List<int[]>();

        // When each node was entered, and the earliest open node that it is known to reach.
        int[] order = new int[nodes];
        int[] lowest = new int[nodes];

        // A node is open from when it is entered until its component is complete.
        var open = new Stack<int>();
        var path = new Stack<(int Node, IEnumerator<int> Next)>();
        int visited = 0;

        for (int root = 0; root < nodes; root++)
        {
            if (order[root] == Unvisited)
                Enter(root);
            while (path.TryPeek(out var top))
            {
                if (!top.Next.MoveNext())
                    Leave(path.Pop().Node);
                else if (order[top.Next.Current] == Unvisited)
                    Enter(top.Next.Current);
                else
                    lowest[top.Node] = Math.Min(lowest[top.Node], order[top.Next.Current]);
            }
        }

        return components;

        void Enter(int node)
        {
            visited++;
            order[node] = visited;
            lowest[node] = visited;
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

            // The node reaches nothing earlier, so it and the open nodes after it are a component.
            var members = new List<int>();
            while (order[node] != Finished)
            {
                int member = open.Pop();
                members.Add(member);
                order[member] = Finished;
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
