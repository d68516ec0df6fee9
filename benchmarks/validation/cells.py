"""Run one cell of a study, and lay cells out against their targets."""

import zlib
from dataclasses import dataclass, field

import pandas as pd

import corrtests as ct
from benchmarks._common import write_table

SIZES = (100, 300, 2500)
EXTENSION = 3


@dataclass(frozen=True)
class Study:
    draws: int
    jobs: int
    declined: dict = field(default_factory=dict)

    def pvalues(self, key, test, design, times=1):
        """Return the p-values of a cell, whose name is its seed."""
        seed = zlib.crc32(repr(key).encode())
        return ct.simulate.pvalues(
            test, design, draws=times * self.draws, rng=seed, n_jobs=self.jobs, progress=False
        )

    def level(self, key, test, design, targets):
        """Return rates in percent as text, in bold outside their (low, high) in `targets`.

        Among hundreds of cells some miss by chance. A row with a miss therefore gets more draws,
        once, and all of its draws count.
        """
        found, mark = self.pvalues(key, test, design), ""
        if _misses(found, targets):
            more = self.pvalues((key, "more"), test, design, EXTENSION)
            found, mark = pd.concat([found, more]), "†"
        if declined := found.isna().any(axis=1).sum():
            self.declined[key[-2:]] = declined
        missed = _misses(found, targets)
        row = {
            name: f"**{rate:.1f}**{mark}" if name in missed else f"{rate:.1f}{mark}"
            for name, rate in percent(found).items()
        }
        print(key, row, flush=True)
        return row

    def write(self, name, rows):
        """Write rows keyed by (design, n), with the sample sizes side by side in each cell."""
        table = pd.DataFrame(rows).T.groupby(level=0, sort=False).agg(" / ".join)
        sizes = " / ".join(dict.fromkeys(f"{n:,}" for _, n in rows))
        note = f"Percent rejected at n = {sizes}. {self.draws:,} draws a cell"
        if table.map(lambda cell: "†" in cell).any(axis=None):
            note += f", and {(1 + EXTENSION) * self.draws:,} where marked †"
        for (design, n), count in self.declined.items():
            note += f". In `{design}` at n = {n:,}, draws left out for lack of a p-value: {count}"
        write_table(name, table.rename(index="`{}`".format).rename_axis("Design"), note=f"{note}.")


def percent(pvalues, critical=0.05):
    """Return each test's rate among the draws that it answers, which must be nearly all."""
    if (pvalues.isna().mean() > 0.005).any():
        raise ValueError("A test often gave no p-value.")
    return 100 * (pvalues < critical).sum() / pvalues.count()


def _misses(pvalues, targets):
    rates = percent(pvalues)
    return [name for name, (low, high) in targets.items() if not low <= rates[name] <= high]


def fit(x, y, *args, **options):
    return ct.BivariateIndependence(x, y, missing="conservative").fit(*args, **options)
