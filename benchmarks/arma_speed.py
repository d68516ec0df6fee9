"""Time of an ARMA(1, 1) fit with standard errors, beside statsmodels' ARIMA on the same data."""

import time

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import corrtests as ct
from benchmarks._common import parse_args, write_table

SIZES = (2_500, 100_000)
METHODS = ("ra", "bmm", "rank", "ls")


def seconds(fit, samples):
    """Return the median CPU time of `fit` over the samples, after a warm-up."""
    fit(samples[0][:500])
    times = []
    for y in samples:
        start = time.process_time()
        fit(y)
        times.append(time.process_time() - start)
    return float(np.median(times))


def main():
    args = parse_args(__doc__, draws=15)
    rng, rows = np.random.default_rng(0), {}
    for n in SIZES:
        count = max(args.draws * SIZES[0] // n, 3)
        samples = [ct.simulate.varma(rng.standard_normal(n), ar=0.6, ma=0.5) for _ in range(count)]
        peer = seconds(lambda y: ARIMA(y, order=(1, 0, 1)).fit().bse, samples)
        rows[f"{n:,}", "statsmodels"] = 1000 * peer, 1.0
        for method in METHODS:
            ours = seconds(lambda y, m=method: ct.RobustARMA(y, order=(1, 1)).fit(m).bse, samples)
            rows[f"{n:,}", method] = 1000 * ours, peer / ours
    index = pd.MultiIndex.from_tuples(rows, names=["n", "Method"])
    columns = ["Milliseconds", "Times as fast"]
    write_table("arma_speed", pd.DataFrame(list(rows.values()), index, columns))


if __name__ == "__main__":
    main()
