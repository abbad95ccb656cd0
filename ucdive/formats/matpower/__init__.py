"""MATPOWER case files, and the unit data that they lack."""
