"""The experiments of Qin and Yu's paper, one module for each stage. `__main__` runs them."""
