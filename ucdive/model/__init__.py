"""From a case to a sparse MIP and the grid that supplies its line rows."""
