"""Cointegration: whether two levels are tied in the long run, and which one adjusts."""
