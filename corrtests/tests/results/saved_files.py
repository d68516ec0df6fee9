"""Write the saved results that every later release must open.

Run as `python -m corrtests.tests.results.saved_files`, once for each version of the format.
"""

import argparse
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.robust import norms

import corrtests as ct
from corrtests._models import storage

FOLDER = Path(__file__).parent / "saved"


def examples():
    """Return small results that hold every kind of record between them."""
    rng = np.random.default_rng(0)
    days = pd.bdate_range("2021-01-04", periods=100, tz="America/New_York", name="day")
    data = pd.DataFrame(rng.standard_normal((100, 4)), days, list("abcd"))
    data["a"] += 0.6 * data["b"].shift(1, fill_value=0)
    data.iloc[40, 0] += 9
    months = data.set_axis(pd.period_range("2010-01", periods=100, freq="M"))
    gappy = data["a"].mask(np.arange(100) == 70)
    arma = ct.RobustARMA(months["a"], months[["c"]], max_order=(1, 1)).fit(psi=norms.HuberT(1.5))
    pair = ct.BivariateIndependence(gappy, data["b"], (1, 0), missing="conservative")
    groups = ct.MultivariateIndependence(data[["a", "c"]], data[["b", "d"]])
    with warnings.catch_warnings(action="ignore", category=ct.DataWarning):
        screen = ct.LeadLagScreen(data.assign(flat=1.0), (1, 0)).fit(nlags=3)
    return {
        "arma": arma,
        "bivariate": pair.fit(nlags=3),
        "serial": ct.SerialCorrelation(data["a"].to_numpy()).fit(nlags=3),
        "serial-fitted": ct.SerialCorrelation(pair.fit().x_results).fit(nlags=4),
        "matrix": ct.CorrelationMatrix(data, (1, 0)).fit(),
        "screen": screen,
        "groups-residual": groups.fit(nlags=2),
        "groups-correlation": groups.fit("correlation", nlags=2, rng=0),
        "groups-product": groups.fit("product", nlags=2),
    }


def numbers(results):
    """Return figures that rest on no random draw, as lists."""
    found = dict(results.to_frame().select_dtypes("number").items())
    if isinstance(results, ct.RobustARMAResults):
        found["forecast"] = results.forecast(2, exog=[0.5, -1.0])
        found["resid"] = results.resid.iloc[-3:]
    elif isinstance(results, ct.MultivariateIndependenceResults):
        found["global"] = results.test_portmanteau(2, null="asymptotic").pvalue
    elif hasattr(results, "pvalue"):
        found["global"] = results.pvalue
    return {name: np.ravel(values).tolist() for name, values in found.items()}


def layout():
    """Return the fields of each record."""
    return {name: sorted(storage.field_names(kind)) for name, kind in storage.RECORDS.items()}


def _write_json(path, content):
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--unreleased", action="store_true", help="replace this version's files")
    mode.add_argument("--numbers", action="store_true", help="only recompute the expected numbers")
    options = parser.parse_args()
    folders = [FOLDER / f"v{storage.current_version()}"]
    if options.numbers:
        folders = sorted(FOLDER.glob("v*"))
    else:
        (folder,), fresh = folders, examples()
        if folder.exists() and not options.unreleased:
            parser.error(f"{folder.name} exists. Add a migration, or pass --unreleased.")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for name, results in fresh.items():
            results.save(folder / f"{name}.zip")
        _write_json(folder / "records.json", layout())
    for folder in folders:
        found = {path.stem: numbers(ct.load(path)) for path in sorted(folder.glob("*.zip"))}
        _write_json(folder / "numbers.json", found)


if __name__ == "__main__":
    main()
