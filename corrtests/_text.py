"""Errors and notes as data: a sentence keeps the options that it names, for a front end to spell.

Join the parts with ``+``. An f-string or `str.join` would keep the Python spelling only.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Self


class Option(NamedTuple):
    """A keyword of the library, with a value or, if that is ``...``, by its name alone."""

    name: str
    value: Any = ...

    def __str__(self) -> str:
        if self.value is ...:
            return self.name
        plain = isinstance(self.value, str) and repr(self.value)[1:-1] == self.value
        if plain and '"' not in self.value:
            return f'{self.name}="{self.value}"'
        return f"{self.name}={self.value!r}"


class Either(NamedTuple):
    """Words for a Python user, and those that stand in for them on the command line."""

    python: str
    shell: str

    def __str__(self) -> str:
        return self.python


class Text(str):
    """A string in Python's spelling that remembers its parts."""

    parts: tuple[str | Option | Either, ...]

    def __new__(cls, *parts: str | Option | Either) -> Self:
        text = super().__new__(cls, "".join(map(str, parts)))
        text.parts = parts
        return text

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.parts

    def __add__(self, other: str) -> Text:
        return Text(self, other)

    def __radd__(self, other: str) -> Text:
        return Text(other, self)


def option(name: str, value: Any = ...) -> Text:
    """Mention an option: ``missing="drop"`` in Python, and ``--missing drop`` in a shell."""
    return Text(Option(name, value))


def either(python: str, shell: str = "") -> Text:
    """Give advice that needs Python, and what the command line says instead."""
    return Text(Either(python, shell))


FOR_PANELS = (
    "To test a lead in a panel of many firms or countries, use "
    + either("PanelCausality", "corrtests panel")
    + "."
)


def reason(error: BaseException) -> str:
    """Return an error's message with its parts."""
    first = error.args[0] if len(error.args) == 1 else None
    return first if isinstance(first, Text) else str(error)


def for_shell(text: Any, spell: Callable[[Option], str]) -> str:
    """Write a text for the command line, with each option as `spell` gives it."""
    if isinstance(text, Text):
        return "".join(for_shell(part, spell) for part in text.parts)
    if isinstance(text, Either):
        return for_shell(text.shell, spell)
    return spell(text) if isinstance(text, Option) else str(text)
