"""Example data that is installed with the dependencies, so it works offline."""

from importlib.metadata import distribution

import pandas as pd

__all__ = ["markets"]

_COLUMNS = {"sp500": "Adj Close", "nasdaq": "Adj Close", "wti": "DCOILWTICO", "vix": "vix"}


def markets() -> pd.DataFrame:
    """Load daily prices of the S&P 500, the NASDAQ, WTI crude oil and the VIX.

    Returns
    -------
    DataFrame
        Columns ``sp500``, ``nasdaq``, ``wti`` and ``vix``, from 1999 to 2018. A market that was
        closed has NaN, and so has ``vix`` before 2014.

    Notes
    -----
    The files ship with the ``arch`` package, which credits Yahoo Finance and FRED.

    Examples
    --------
    >>> import corrtests as ct
    >>> list(ct.datasets.markets().columns)
    ['sp500', 'nasdaq', 'wti', 'vix']
    """
    # Reading the files directly saves the second that importing arch takes.
    arch = distribution("arch")
    series = {}
    for name, column in _COLUMNS.items():
        path = str(arch.locate_file(f"arch/data/{name}/{name}.csv.gz"))
        table = pd.read_csv(path, index_col=0, na_values=".")
        dates = pd.to_datetime(table.index, format="%m/%d/%Y")
        series[name] = pd.Series(table[column].to_numpy(), index=dates)
    first, last = series["sp500"].index[[0, -1]]
    prices = pd.concat(series, axis=1, sort=True).loc[first:last]
    return prices.dropna(how="all").rename_axis("date")
