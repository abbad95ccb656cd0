"""Dive, price, release: from a problem and a hint to a schedule and a bound."""
