"""Two series in levels, made ready for a model of their long run."""

from typing import NamedTuple

import numpy as np

from corrtests._data.sample import Sample
from corrtests._pipeline import doubts
from corrtests._pipeline.adjust import Season, adjust, removal_for
from corrtests._pipeline.build import in_words
from corrtests._stats.detectors.spikes import bridge, despike_locally
from corrtests._stats.linear import basis_of
from corrtests._stats.scale import robust_scale, tied
from corrtests._typing import Array

_FEWEST_CHANGES = 12  # Beyond the terms of a season, once gaps and spikes are left out.
_FEWEST_MOVES = 3  # Of a stale series. The fit can explain fewer exactly.
# A spike that lasts over a date may still be fading when it is no longer marked, and that would
# look like a gap closing. So this many further changes are left out.
_FADING = 2


class Levels(NamedTuple):
    """The series without their seasons, and with straight lines across their spikes and gaps."""

    changes: Array
    """As [series, date], from the second date on, in `units`."""
    units: Array
    """The robust scale of each series' changes."""
    usable: Array
    """Marks the changes at both ends of which both series are as observed, and past any spike."""
    stale: Array
    """As [series, date]: where a series didn't move, if it often doesn't."""
    terms: Array
    """The changes of both seasons' regressors. Each equation needs both, or the two estimates'
    errors would make a season in the gap."""
    spikes: Array
    """As [series, date]."""
    done: list[str]
    """What was removed from each series, in words."""
    notes: list[str]


def prepare(sample: Sample, season: Season) -> Levels:
    """Take out seasons and spikes. Trends and shifts stay, since they may be the link."""
    removal = removal_for(sample.index, season, automatic=True)
    seasons_only = removal._replace(automatic=False)
    no_design = np.empty((0, len(sample.index)))
    adjusted = [
        adjust(name, values, no_design, 0, seasons_only)
        for name, values in zip(sample.names, sample.values.T, strict=True)
    ]
    levels = np.array([each.values for each in adjusted])
    terms = basis_of(np.diff(np.vstack([each.terms for each in adjusted])))

    gaps = np.isnan(levels)
    spikes = ~gaps & (levels != [despike_locally(each)[0] for each in levels])
    # Both are bridged where either is unknown. Else the gap between close series would jump there.
    unknown = (gaps | spikes).any(axis=0)
    usable = ~unknown[1:] & ~unknown[:-1]
    lasting = (spikes[:, 1:] & spikes[:, :-1]).any(axis=0)
    for lag in range(2, _FADING + 2):
        usable[lag:] &= ~lasting[:-lag]
    if (count := int(usable.sum())) < (needed := _FEWEST_CHANGES + len(terms)):
        raise ValueError(
            f"The sample is too short for the long run: gaps and spikes leave {count} changes, and "
            f"{needed} are needed. Pass longer series, or ones with fewer gaps."
        )
    changes = np.diff([bridge(each, unknown) for each in levels])
    stale = np.array([tied(each) for each in np.diff(sample.values.T)])

    units = np.array([robust_scale(each - np.median(each)) for each in changes])
    moves = np.sum(usable & ~stale, axis=1)
    for name, unit, own, moved in zip(sample.names, units, changes, moves, strict=True):
        if not unit > 1e-9 * np.abs(own).max():
            raise ValueError(
                f"{name!r} is a straight line apart from any spikes, so it has no noise to test. "
                "Check the column and the dates chosen."
            )
        if moved < _FEWEST_MOVES:
            raise ValueError(
                f"{name!r} moves on too few dates for the long run: gaps and spikes leave {moved}, "
                f"and {_FEWEST_MOVES} are needed. Pass a longer span."
            )
    done = [in_words(each, differenced=False) for each in adjusted]
    notes = doubts.cycle_note(changes, removal, season)
    return Levels(changes / units[:, None], units, usable, stale, terms, spikes, done, notes)
