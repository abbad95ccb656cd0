"""MB-GCN, the graph network that reads an LP (Qin and Yu, section IV-B)."""
