"""The bipartite graph of an LP, which MB-GCN reads for diving and for branching."""
