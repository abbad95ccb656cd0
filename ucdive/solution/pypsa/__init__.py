"""A result as PyPSA's own outputs, in a live network or in a copy of its file."""
