"""The test of a lead in a panel. Arrays are [unit, date], and regressors [unit, regressor, date].

`equations` models one variable in all the units. `products` multiplies the follower's scores with
the leader's predictors, and `pooling` sums them over the units and finds the null law.
docs/methods/panel.md has the formulas.
"""
