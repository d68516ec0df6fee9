from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import corrtests as ct

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def prices():
    return ct.datasets.markets()


@pytest.fixture(scope="session")
def returns(prices):
    """The input of the reference numbers."""
    return 100 * np.log(prices[["sp500", "nasdaq", "wti"]].dropna()).diff().dropna()


@pytest.fixture(scope="session")
def reference():
    return lambda name: pd.read_csv(HERE / "results" / f"{name}.csv", index_col=0)


@pytest.fixture(scope="session")
def real_data():
    """Find a file of market data whose terms keep it out of the repository."""

    def find(name):
        path = HERE.parents[2] / "shared" / "data" / name
        if not path.exists():
            pytest.skip(f"{name} is not distributed with corrtests")
        return path

    return find
