"""What an index is made to be, and how one process works with it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from oocbc._types import Label

Kind = Literal["all", "core", "none", "random", "list", "paths"]
STRATEGIES = ("auto", "pairs", "sweep", "recompute")


@dataclass(frozen=True)
class Counting:
    """Which pairs count. None stands for no cutoff, and for a mass of 1 at every node."""

    cutoff: float | None = None
    origins: dict[Label, float] | None = None
    destinations: dict[Label, float] | None = None


@dataclass(frozen=True)
class Recipe:
    kind: Kind = "all"
    sample: int | None = None  # the number of random sources
    listed: tuple[Label, ...] = ()
    epsilon: float | None = None
    delta: float | None = None
    seed: int | None = None
    store: str = "zarr"
    clustered: bool = False
    counting: Counting | None = field(default=None, repr=False)  # the text tells a build that can resume

    @property
    def has_columns(self) -> bool:
        """Whether it stores whole rows, which a core does not."""
        return self.kind in ("all", "random", "list")


@dataclass(frozen=True)
class Settings:
    threads: int
    memory: int  # bytes
    progress: bool = False
    strategy: str = "auto"
    cluster: Any = None
    worker_dir: str | None = None
    sync: bool = True
