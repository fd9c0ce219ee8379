"""What the coordinator and the workers say to each other."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oocbc._errors import ClusterError, Error
from oocbc._types import Array, Floats


class Stale(ClusterError):
    """A share is not where the coordinator left it."""


class Lost(ClusterError):
    """A worker has died, or does not answer."""


class Owner(NamedTuple):
    """An index, and the folder of its shares as it spells that."""

    host: str
    path: str
    shares: str


@dataclass(frozen=True)
class Place:
    """The folder in which a worker looks for shares, and how it works there."""

    folder: str
    host: str | None  # the coordinator's, if the folder is inside the index
    strategy: str
    memory: int | None  # None leaves the budget to the worker
    scratch: bool = False  # the index is temporary
    owner: Owner | None = None  # if the folder is outside the index


@dataclass(frozen=True)
class Call:
    """A job for a worker. To ask again for the same number only waits for the same answer."""

    release: str
    place: Place
    session: str  # the first job of a session ends any other session in that folder
    number: int
    job: str | None  # a method of `Share`
    arguments: tuple[Any, ...] = ()
    reading: bool = False  # the session changes nothing, and so ends no other


@dataclass(frozen=True)
class Reply:
    finished: bool
    value: Any = None
    error: Error | None = None
    built: int = 0  # sources of the share whose rows are on disk, during a build
    idle: float = 0.0  # seconds since an unfinished job last took a step


class Holding(NamedTuple):
    """What a share has: the digest of its graph, and its sources."""

    digest: str | None
    sources: Array


class Room(NamedTuple):
    """The bytes that a share will take, and those that all the shares in its folder can have."""

    place: tuple[str, str]  # the host and the folder
    needed: int
    available: int


class Sparse(NamedTuple):
    at: Array
    values: Floats

    @classmethod
    def of(cls, dense: Floats) -> "Sparse":
        at = np.flatnonzero(dense != 0).astype(np.uint32)
        return cls(at, dense[at])


class Partial(NamedTuple):
    """One share's scores, or a change to them."""

    node: Sparse
    edge: Sparse
