"""PI-GCN, the graph network that reads the grid (Qin and Yu, section IV-A)."""
