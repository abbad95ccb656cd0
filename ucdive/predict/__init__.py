"""Predictors: from a case to on-probabilities. They know nothing of solvers."""
