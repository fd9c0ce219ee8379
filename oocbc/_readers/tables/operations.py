"""How a table says that a row adds or removes."""

import re
from collections.abc import Sequence

SIGNS = {"+": "+", "-": "-", "\u2212": "-", "\u2013": "-", "'+": "+", "'-": "-"}  # also as editors leave them
UPDATE_SIGNS = SIGNS | {"=": "=", "'=": "="}  # in updates, `=` sets masses
COLUMNS = ("op", "operation", "action", "sign", "change", "update")
STATES = ("status", "state", "event", "eventtype", "changetype")  # names that may also mean something else
FLAGS = {"removed": "-", "deleted": "-", "isdeleted": "-", "remove": "-", "delete": "-", "active": "+"}

_TRUTH = dict.fromkeys(("1", "true", "yes", "y", "x"), True) | dict.fromkeys(
    ("0", "false", "no", "n", ""), False
)
_VERB = re.compile(
    r"(?:(add(?:ed)?|insert(?:ed)?)|removed?|deleted?|del|rm)(?:[-_ ]?(?:edge|link|node|vertex))?",
    re.IGNORECASE,
).fullmatch
_LOOSE = dict.fromkeys(("create", "created"), "+") | dict.fromkeys(
    ("drop", "dropped", "erase", "unlink"), "-"
)


def verb(word: str) -> str | None:
    """Return the sign of a word that is an operation beyond doubt.

    >>> verb("Removed"), verb("add_edge"), verb("drop")
    ('-', '+', None)
    """
    found = _VERB(word)
    return found and ("+" if found[1] else "-")


def may_be_verb(word: str) -> bool:
    return word.lower() in _LOOSE


def sign(word: str) -> str | None:
    """Return the sign of a cell in a column of operations."""
    return (
        SIGNS.get(word) or verb(word) or _LOOSE.get(word.lower()) or ("+" if word.lower() == "new" else None)
    )


def flag(word: str, if_true: str) -> str | None:
    """Return the sign of a cell in a column such as `deleted`."""
    truth = _TRUTH.get(word.lower())
    return None if truth is None else "+" if truth == (if_true == "+") else "-"


def is_signed(fields: Sequence[str]) -> bool:
    return len(fields) > 1 and fields[0] in UPDATE_SIGNS
