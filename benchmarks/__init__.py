"""Monte Carlo studies and timings. Run each as ``python -m benchmarks.NAME``."""
