"""Prices, limits and commitments for a congested grid, by Newton steps in place of an LP."""
