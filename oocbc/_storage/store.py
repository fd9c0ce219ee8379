"""What a file format must provide to hold the columns."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar, NamedTuple

from oocbc._storage.layout import MAX_LABEL_BYTES, Layout
from oocbc._types import Label


class Extent(NamedTuple):
    """Where a chunk's raw C-order cells begin."""

    path: Path
    offset: int


class Store(ABC):
    """A format writes its metadata and says where each chunk lies. It never touches a cell."""

    name: ClassVar[str]

    def __init__(self, folder: Path, layout: Layout) -> None:
        self.path = folder / self.name
        self.layout = layout

    @abstractmethod
    def create(self) -> None:
        """Write the metadata, durably. Cells that were there may be lost."""

    @abstractmethod
    def extent(self, column: int, chunk: int) -> Extent: ...

    @abstractmethod
    def prepare(self, chunk: int) -> None:
        """Make sure that a chunk has its room on disk."""

    @abstractmethod
    def folders(self) -> list[Path]:
        """Return the folders in which `prepare` may have made names since they were last synced."""

    @abstractmethod
    def write_labels(self, dimension: str, texts: list[str]) -> None:
        """Fill the `source` or the `node` array, durably."""

    @abstractmethod
    def read_labels(self, dimension: str) -> list[str]: ...

    @abstractmethod
    def verify(self) -> None:
        """Raise an exception, of any type, unless the stock library sees the layout that we expect."""


def label_text(label: Label) -> str:
    """Spell a label for stock readers: never empty, valid UTF-8 without NUL, and of bounded length."""
    text = label if isinstance(label, str) and label else repr(label)
    data = text.replace("\0", "\\x00").encode(errors="backslashreplace")
    return data[:MAX_LABEL_BYTES].decode(errors="ignore")
