"""One offline HTML page about a solution."""
