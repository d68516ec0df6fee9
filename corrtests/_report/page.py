"""One HTML page that needs no other file, no script and no network."""

import base64
from collections.abc import Sequence

from corrtests._report import escape
from corrtests._report.summary import Table
from corrtests._version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.2 }
h2 { font-size: 1.1rem; margin: 1.8rem 0 0.4rem; break-after: avoid }
section { overflow-x: auto; break-inside: avoid }
table { border-collapse: collapse; width: 100%; border-top: 1px solid #888 }
th, td { padding: 0.25rem 0.6rem; border-bottom: 1px solid #e2e2e2; vertical-align: top }
th { border-bottom-color: #888; vertical-align: bottom; white-space: nowrap }
td { font-variant-numeric: tabular-nums }
td[style$="left"] { min-width: 7rem }
td[style$="right"] { white-space: nowrap }
.facts td:first-child:not(:last-child) { width: 11rem; color: #555 }
aside { margin-top: 1.8rem; padding: 0.1rem 1rem; background: #fff7e8;
  border-left: 4px solid #e69f00 }
aside h2 { margin-top: 0.7rem }
img { display: block; max-width: 100%; max-height: 48rem; margin: 1.8rem auto 0 }
footer { margin-top: 2rem; color: #555; font-size: 0.85rem }
"""
_LEADING_TABLES = 2


def render(tables: Sequence[Table], notes: Sequence[str], png: bytes) -> str:
    """Return the page. The first table's title heads it, and doubts come before the details."""
    title = escape.html(tables[0].title)
    sections = [_section(table, "h2" if i else "h1") for i, table in enumerate(tables)]
    items = "".join(f"<li>{escape.html(note)}</li>\n" for note in notes)
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>",
        f"<style>{_STYLE}</style>",
        "</head>",
        "<body>",
        *sections[:_LEADING_TABLES],
        *([f"<aside>\n<h2>Notes</h2>\n<ol>\n{items}</ol>\n</aside>"] if notes else []),
        f'<img alt="Plots: {title}" src="{source}">',
        *sections[_LEADING_TABLES:],
        f"<footer>Made by corrtests {__version__}</footer>",
        "</body>",
        "</html>",
    ]
    return "\n".join(lines) + "\n"


def _section(table: Table, heading: str) -> str:
    from corrtests._report.formats import html_rows

    return "\n".join(
        [
            f"<section>\n<{heading}>{escape.html(table.title)}</{heading}>",
            "<table>" if table.header else '<table class="facts">',
            *html_rows(table, escape.html),
            "</table>\n</section>",
        ]
    )
