"""Raising the bound: the tree, and the fixings of the final MIP."""
