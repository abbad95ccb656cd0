"""The LP relaxation: restricted LPs, line rows and the Lagrangian bound."""
