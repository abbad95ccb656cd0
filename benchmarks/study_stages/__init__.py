"""The stages of benchmarks/study.py, one module each."""
