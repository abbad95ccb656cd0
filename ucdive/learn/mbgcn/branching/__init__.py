"""Branching rules for SCIP: the learned one, and the expert that it imitates."""
