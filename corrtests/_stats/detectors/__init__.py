"""The one statistic each for spikes, a unit root, a shift and a season.

The default test, `RobustARMA` and the notes on the input all call these, with their own thresholds.
"""
