"""Level and power of the pair and white-noise tests: ``python -m benchmarks.validation``."""
