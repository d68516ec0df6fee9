"""Does one series' past predict another, given the other's own past?

The test is one regression, for each of a list of predictors::

    score of x at t = x's own regressors + controls + beta * predictor at t - 1 + error

Under the null, beta is zero. Start with `engine.lead_test`, which marks the steps. `roles` prepares
each series, `predictors` lists what is tried, and `products` multiplies the two. `adaptive` and
`kernel` are the two ways to combine the evidence. `mean` adds the `side_tests` to the first, among
them those of `shocks` and of the `gap`. docs/methods/default.md has the formulas.
"""
