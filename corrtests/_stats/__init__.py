"""Scores, kernels, scales, lagged sums and null laws: arrays in, arrays out."""
