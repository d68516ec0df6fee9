"""Keep user text as text on a terminal, in HTML, in LaTeX and in spreadsheets."""

import html as _html
import re

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "`": r"\textasciigrave{}",
    "|": r"\textbar{}",
    # After the \\ that ends a row, these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Control codes, the marks that reverse the text after them, and halves of surrogate pairs.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Return one line, with the characters that a terminal would act on written as codes."""
    return _UNPRINTABLE.sub(lambda found: code(found[0]), " ".join(text.split()))


def code(char: str) -> str:
    """Write a character as Python would in ASCII."""
    return char.encode("unicode_escape").decode()


def html(text: str) -> str:
    """Return text that a browser shows literally, also inside an attribute."""
    return _html.escape(printable(text))


def latex(text: str) -> str:
    """Return text that LaTeX prints literally."""
    escaped = "".join(_LATEX.get(char, char) for char in printable(text))
    return re.sub("-(?=-)", "-{}", escaped)  # two hyphens would become a dash


def spreadsheet(text: str) -> str:
    """Return a CSV cell that a spreadsheet won't run as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if risky else text
