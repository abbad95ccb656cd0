"""Training data: generated days and their labels."""
