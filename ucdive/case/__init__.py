"""Cases: immutable arrays, and the readers that validate them once."""
