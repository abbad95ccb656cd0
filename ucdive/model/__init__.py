"""From a case to a sparse MIP and the network that supplies its line rows."""
