"""Settings for every test, the examples in docstrings and pages included."""

import os
import sys

import hypothesis
import matplotlib
import pytest

# The workers of `pytest -n` inherit this. With a thread for every core they would halt each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _isolate(tmp_path, monkeypatch):
    """Run in an empty folder, and close the figures afterwards."""
    monkeypatch.chdir(tmp_path)
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
