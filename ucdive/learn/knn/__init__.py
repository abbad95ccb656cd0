"""Nearest days: the baseline that learns without a network."""
