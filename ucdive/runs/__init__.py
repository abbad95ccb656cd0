"""Many solves: local processes, Dask, batches, labelling and evaluation."""
