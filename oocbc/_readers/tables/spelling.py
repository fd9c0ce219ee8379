"""Which node a word in updates or masses names. Text has no types, and the nodes of an index do."""

from collections.abc import Iterable
from functools import cached_property

from oocbc._readers.base import lookalikes
from oocbc._readers.base.fields import is_integer, parse_label
from oocbc._types import Label


class Spelling:
    """A word names the node that exists, and otherwise a new one.

    >>> spelling = Spelling(["10", 11, (0, 1), "@bob"])
    >>> [spelling.label(word) for word in ("10", "11", "12", "(0,1)", "'@bob")]
    ['10', 11, 12, (0, 1), '@bob']
    """

    def __init__(self, nodes: Iterable[Label]) -> None:
        self._old = set(nodes)
        self._met: dict[str, Label] = {}
        self._new: list[Label] = []  # not yet compared with the others
        self._both: list[str] = []

    def is_node(self, word: str) -> bool:
        return word in self._met or self._existing(word) is not None

    def label(self, word: str) -> Label:
        if word not in self._met:
            found = self._existing(word)
            if found is None:
                found = word if is_integer(word) and self._numbers_are_text else parse_label(word)
                self._new.append(found)
            elif type(found) is int and word in self._old:
                self._both.append(word)
            self._met[word] = found
        return self._met[word]

    def lookalike(self, word: str) -> "Label | None":
        return self._folded.get(next(iter(lookalikes.folded([word]))))

    def guesses(self) -> list[str]:
        """Return what is doubtful about the words met since the last call."""
        found = [
            f"The index has a node {word} and a node {word!r}. Took the number. Only Python names the text."
            for word in self._both[:3]
        ]
        pairs = []
        for key, label in zip(lookalikes.folded(self._new), self._new, strict=True):
            twin = (
                number if (number := parse_label(key)) in self._old else self._folded.setdefault(key, label)
            )
            pairs += [(twin, label)] if twin != label else []
        self._new, self._both = [], []
        return [*found, lookalikes.describe(pairs)] if pairs else found

    def _existing(self, word: str) -> "Label | None":
        for label in (parse_label(word), word, word.removeprefix("'")):  # as our CSV guards `@bob`
            if label in self._old:
                return label
        return self._tuples.get(word.replace(" ", "")) if word.startswith("(") else None

    @cached_property
    def _tuples(self) -> dict[str, Label]:
        return {str(label).replace(" ", ""): label for label in self._old if type(label) is tuple}

    @cached_property
    def _numbers_are_text(self) -> bool:
        if any(type(label) is int for label in self._old):
            return False
        return any(type(label) is str and is_integer(label) for label in self._old)

    @cached_property
    def _folded(self) -> dict[str, Label]:
        words = sorted(label for label in self._old if type(label) is str)
        return dict(zip(lookalikes.folded(words), words, strict=True))
