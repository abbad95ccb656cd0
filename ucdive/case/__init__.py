"""Cases: read-only arrays, and the edits that make one case from another."""
