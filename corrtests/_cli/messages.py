"""The library's errors and notes, reworded for someone who types flags."""

import re
import shlex

_KEYWORDS = (
    "adjust|alpha|column|cov_type|date_column|date_format|dayfirst|decimal|encoding|estimator|eta|"
    "header|ic|kernel|match|max_order|method|missing|n_jobs|na_values|nlags|order|psi|scores|sep|"
    "sheet|top|transform|trend|tuning|volatility"
)
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_MENTION = re.compile(
    # Quoted text is the user's, and stays as it is.
    rf"(?<!\w)(?:{_QUOTED})"
    rf"|(?<![\w/\\-])(?P<set>{_KEYWORDS})=(?P<value>{_QUOTED}|\w+(?:\.\d+)?)?"
    rf"|(?:^|(?<=[Ll]eave )|(?<=Lower )|(?<=term of ))(?P<subject>{_KEYWORDS})"
    r"(?= (?:must|out|has|for|applies|or)\b|,)"
    r"|(?<![\w/\\-])(?P<bare>nlags|max_order|cov_type)\b"
)
# Ways out that need Python, and what stands in for them.
_PHRASES = {
    r", for example with \.resample\([^)]*\)\.last\(\).*? for returns": "",
    r", for example with table\[~table.*?\)\]": "",
    r", or choose among them after read_table": "",
    r", or give .*? its zone with \.tz_localize\(\)": "",
    r'(?<=cov_type="robust") to fit': "",
    r'forecast from fit\((method="ls")\)': r"forecast with \1",
    r" `skipped` says why\.": "",
    r"Pass as (\w+=) ": r"Pass \1 with ",
    r'(?<=such rows, or )"conservative"': 'missing="conservative"',
    r"Set q=0,": "Set q to 0 in order=,",
    r"rows of NaN": "empty rows",
    r"^psi, tuning and eta apply": "psi=, tuning= and eta= apply",
    r"^max_order and ic apply": "max_order= and ic= apply",
    r"Give a higher order": "Give a higher order=",
    r"Give both an index of dates": "Give both a column of dates",
    r"Put the dates in its index": "Give it a column of dates",
}


class UsageError(Exception):
    """The command was typed wrongly."""


def flag(keyword: str) -> str:
    """Return the flag that stands for a Python keyword."""
    return "--" + keyword.replace("_", "-")


def with_flags(message: str) -> str:
    """Rewrite ``keyword="value"`` as ``--keyword value``."""
    for phrase, replacement in _PHRASES.items():
        message = re.sub(phrase, replacement, message)
    return _MENTION.sub(_as_flag, message)


def describe(error: Exception) -> str:
    """Say what went wrong."""
    if isinstance(error, UsageError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer series, rows or lags."
    if isinstance(error, ValueError | TypeError | ImportError | OSError):
        return with_flags(str(error))
    return (
        f"unexpected {type(error).__name__}: {error}. This is a bug; set CORRTESTS_TRACEBACK=1 "
        "to see where."
    )


def _as_flag(found: re.Match[str]) -> str:
    keyword, value = found["set"] or found["subject"] or found["bare"], found["value"]
    if not keyword:
        return found[0]
    if keyword == "dayfirst" and value:
        return "--dayfirst" if value == "True" else "--no-dayfirst"
    if not value:
        return flag(keyword)
    if value in ("None", "False"):
        value = "none"
    elif value[0] in "'\"":
        value = value[1:-1]
    return f"{flag(keyword)}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
