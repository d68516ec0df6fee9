"""One-step forecasts in real time, with and without a leader.

Every array runs to the last date that one fit forecasts. Only its first `known` dates are used to
choose or estimate anything, and a value that is derived for a later date draws on none after it.
"""
