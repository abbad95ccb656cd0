"""The start without learning: a guess at commitments and binding line limits."""
