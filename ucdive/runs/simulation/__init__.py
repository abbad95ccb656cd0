"""A long horizon solved as rolling windows: a production-cost simulation."""
