"""Bundles: an MPS model, and beside it an HDF5 file with the case and the column maps."""
