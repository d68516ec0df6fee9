"""What the results of a pair say of forecasts in real time."""

from corrtests._models.pair.inference import PairTests


class Forecasting(PairTests):
    """The method `out_of_sample`."""
