"""Whether a leader improves forecasts in real time."""
