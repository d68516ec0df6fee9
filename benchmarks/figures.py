"""Draw the pictures of the guide pages, most of them by running the page's first example.

`python -m benchmarks.figures [NAME ...]` writes docs/figures/NAME.png. The picture of the table
needs pdflatex and pdftoppm.
"""

import contextlib
import doctest
import io
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from matplotlib.figure import Figure
from PIL import Image, ImageOps
from statsmodels.datasets import elec_equip

import corrtests as ct
from benchmarks._common import DOCS
from corrtests._report.axes import CLASSICAL

PAGES = {
    "leads": "leads.md",
    "white-noise": "white-noise.md",
    "long-run": "long-run.md",
    "groups": "groups.md",
    "screen": "screen.md",
    "network": "network.md",
    "panel": "panel.md",
    "qn": "methods/qn.md",
    "table": "tables.md",
}
DPI = 90  # A figure of 7 inches then fills most of a code host's column.
COLOURS = 256  # A palette halves the size of the files.


def _stocks_and_oil(call=ct.BivariateIndependence):
    prices = ct.datasets.markets()
    return call(prices["sp500"], prices["wti"], transform="log-return")


def _forecast() -> Figure:
    """Draw the forecast of a series with a shift and a typing error, beside least squares'."""
    y = elec_equip.load_pandas().data.squeeze().rename("turnover")
    y.loc["2016-04-01"] /= 10
    res = ct.RobustARMA(y, transform="log").fit()
    ax = Figure(figsize=(7.5, 3.6), layout="constrained").subplots()
    with warnings.catch_warnings(action="ignore", category=ct.DataWarning):
        plain = res.classical.forecast(24, levels=True)
    ax.plot(plain, color=CLASSICAL, lw=1, label="Least squares")
    return res.plot_forecast(24, levels=True, ax=ax)


OTHERS = {
    "pair": lambda: _stocks_and_oil().fit().plot(),
    "over-time": lambda: _stocks_and_oil().fit().over_time("instantaneous").plot(),
    "tails": lambda: _stocks_and_oil(ct.plot_cross_quantilogram),
    "arma": _forecast,
}


def _image(figure: Figure) -> Image.Image:
    figure.savefig(file := io.BytesIO(), dpi=DPI)
    return Image.open(file).convert("RGB")


def draw(page: str) -> Image.Image:
    """Run a page's first example. Return its `figure`, or else the LaTeX file that it wrote."""
    block = (DOCS / page).read_text("utf-8").split("```pycon")[1].split("```")[0]
    names: dict = {}
    for example in doctest.DocTestParser().get_examples(block):
        exec(example.source, names)
    if "figure" in names:
        return _image(names["figure"])
    (table,) = Path().glob("*.tex")
    source = r"\documentclass{article}\usepackage{booktabs}\pagestyle{empty}\begin{document}"
    source += rf"\input{{{table}}}\end{{document}}"
    subprocess.run(
        ["pdflatex", "-jobname=page", "-halt-on-error", source], check=True, capture_output=True
    )
    subprocess.run(["pdftoppm", "-r", "130", "-png", "-singlefile", "page.pdf", "page"], check=True)
    image = Image.open("page.png").convert("RGB")
    return ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")


def main() -> None:
    matplotlib.use("Agg")
    for name in sys.argv[1:] or PAGES | OTHERS:
        with TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            image = draw(PAGES[name]) if name in PAGES else _image(OTHERS[name]())
        image = image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
        image.save(DOCS / "figures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
