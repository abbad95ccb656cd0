"""MB-GCN as a predictor of commitments."""
