"""The long run of two series, in their error-correction model (Engle and Granger 1987).

    change[t] = loadings * gap[t - 1] + constant + seasons + earlier changes + innovation[t]
    gap[t] = x[t] - slope * y[t]

`system` holds that regression, `weights` evens out its dates, `evidence` tests for a gap,
`bootstrap` draws the null law, and `estimates` describes the gap.
"""
