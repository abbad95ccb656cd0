"""Fitting predictors to solved days. Only this subpackage imports torch and DGL."""
