"""Labels that differ, though people would take them for one, or for none."""

import re
import unicodedata
from collections.abc import Iterable

from oocbc._readers.base.fields import MISSING
from oocbc._readers.base.problems import shown
from oocbc._types import Array, Label

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_DASH = re.compile("[\u2010-\u2015\u2212]")
_APOSTROPHE = re.compile("[\u2018\u2019\u02bc]")
_SPACES = re.compile(r"\s\s+|[^\S ]")
_PADDING = re.compile(" \0 ?|\0 ")
_NUMBER = re.compile(r"\0(-?)(?:0++([0-9]*+)(?:\.0*+)?|([0-9]++)\.0*+)(?=\0)")


def folded(labels: Iterable[Label]) -> list[str]:
    """Drop what the eye misses: case, kinds of space, composition of accents, and a number's spare zeros.

    >>> folded(["Ann\u00a0 Lee ", "007", "7.0", 7, "0"])
    ['ann lee', '7', '7', '7', '0']
    """
    text = "\0".join(["", *(str(label).replace("\0", "\1") for label in labels), ""])  # one pass for all
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
        text = _APOSTROPHE.sub("'", _DASH.sub("-", text))
    if len(text.split(None, 1)) > 1:
        text = _PADDING.sub("\0", _SPACES.sub(" ", text))
    text = _NUMBER.sub(lambda found: f"\0{found[1]}{found[2] or found[3] or 0}", text.casefold())
    return text.split("\0")[1:-1]


def lookalikes(labels: Array) -> tuple[str, ...]:
    """Return a sentence on the labels that look alike, or on a gap among numbers."""
    every = labels.tolist() if labels.dtype == object else []
    words: list[Label] = [label for label in every if type(label) is str]
    keys = folded(words)
    if 0 < len(words) < len(every) and set(keys) <= set(MISSING):
        return (f"Read {shown(words[0])} as a node. If it marks a missing value, drop those rows.",)
    if any(key.lstrip("-").isdigit() for key in keys):
        integers = [label for label in every if type(label) is int and abs(label) < 10**600]
        words, keys = [*words, *integers], [*keys, *map(str, integers)]
    if len(set(keys)) == len(keys):
        return ()
    first: dict[str, Label] = {}
    pairs = [
        (first[key], word)
        for key, word in zip(keys, words, strict=True)
        if first.setdefault(key, word) != word
    ]
    return (describe(pairs),)


def describe(pairs: list[tuple[Label, Label]]) -> str:
    more = f", and so do {len(pairs) - 3:,} more" if len(pairs) > 3 else ""
    examples = "; ".join(f"{_spelled(a)} and {_spelled(b)}" for a, b in pairs[:3])
    return (
        f"These labels look alike, but name two nodes: {examples}{more}. If they are one, spell it one way."
    )


def _spelled(label: Label) -> str:
    """Show the code points too, where they make the difference."""
    text = shown(label)
    return text if text.isascii() else f"{text} ({text.encode('ascii', 'backslashreplace').decode()})"
