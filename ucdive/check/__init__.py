"""The validator. It shares no code with the formulations or the search."""
