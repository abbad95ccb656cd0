"""Readers and writers. Each format becomes a `Case` here, and its quirks end here."""
