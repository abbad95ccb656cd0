"""One offline HTML page about a simulation."""
