"""Learned predictors. They are trained in DGL and run in NumPy."""
