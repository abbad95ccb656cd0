"""Where cases come from: MATPOWER files and the public benchmark collection."""
