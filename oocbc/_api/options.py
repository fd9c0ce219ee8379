"""Checking the options that users pass, and filling in the defaults."""

import dataclasses
import math
import numbers
import os
import re
from collections import Counter
from collections.abc import Iterable, Set
from typing import Any

import numpy as np

from oocbc._engine import masses
from oocbc._engine.options import STRATEGIES, Counting, Recipe, Settings
from oocbc._errors import InputError
from oocbc._graph.labels import as_label
from oocbc._graph.weights import TIE
from oocbc._limits import available_memory, cores
from oocbc._readers.objects.graphs import is_a
from oocbc._storage.columns import STORES
from oocbc._types import Label

_AMOUNT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?)b?|b?)\s*", re.IGNORECASE)


def recipe(
    sources: object,
    epsilon: object,
    delta: object,
    seed: object,
    store: object,
    cluster: object,
    counting: Counting | None,
) -> Recipe:
    if store not in tuple(STORES):
        raise InputError(f"store={store!r} is not known. Use {' or '.join(map(repr, STORES))}.")
    common: dict[str, Any] = {"store": store, "counting": counting}
    if seed is not None:
        common["seed"] = whole("seed", seed, least=0)
    keyword = sources if isinstance(sources, str) else None
    if epsilon is not None:
        if keyword != "all":
            raise InputError("`epsilon` samples paths and `sources` samples sources. Give only one of them.")
        made = Recipe("paths", epsilon=_share("epsilon", epsilon), delta=_share("delta", delta), **common)
    elif keyword in ("all", "core", "none"):
        made = Recipe(keyword, **common)  # type: ignore[arg-type]
    elif isinstance(sources, numbers.Integral):
        made = Recipe("random", sample=whole("sources", sources), **common)
    elif isinstance(sources, Iterable) and not isinstance(sources, str | bytes):
        listed = tuple(dict.fromkeys(map(as_label, sources)))
        if not listed:
            raise InputError('The list of sources is empty. Name some nodes, or use "all" or "none".')
        made = Recipe("list", listed=listed, **common)
    else:
        raise InputError(
            f'sources={sources!r} is not known. Use "all", "core", "none", a number or a list of nodes.'
        )
    if counting is not None:
        masses.check_kind(made.kind, counting.cutoff is not None)
    if cluster is not None and made.kind in ("core", "paths"):
        raise InputError(
            "A cluster shares out stored sources with whole rows, or their searches, and this kind has none. "
            'Leave out `cluster`, or use sources="none", "all", a number or a list.'
        )
    return dataclasses.replace(made, clustered=cluster is not None and made.has_columns)


def without_index(sources: object, epsilon: object) -> object:
    """Return the `sources` for scores alone, for which every exact kind is the one without columns."""
    return "none" if isinstance(sources, str) and sources in ("all", "core") and epsilon is None else sources


def counting(cutoff: object, origins: object, destinations: object) -> Counting | None:
    """Return None if all pairs count once."""
    made = Counting(_cutoff(cutoff), _masses("origin", origins), _masses("destination", destinations))
    return None if made == Counting() else made


def _cutoff(given: object) -> float | None:
    """Whole lengths are compared exactly, so a cutoff that ties with the next whole number becomes it."""
    cutoff = math.inf if given is None else masses.as_float(given)
    if isinstance(given, bool | np.bool_) or not cutoff > 0:
        raise InputError(f"cutoff={given!r} is not valid. Give a distance above 0, or leave it out.")
    if cutoff == math.inf:
        return None
    return float(above) if (above := math.ceil(cutoff)) <= cutoff * (1 + TIE) else cutoff


def _masses(role: str, given: Any) -> dict[Label, float] | None:
    if given is None:
        return None
    if (
        is_a(given, "pandas", "Series")
        and given.index.names == [None]
        and all(part.dtype.kind in "iu" for part in (given, given.index))
    ):
        raise InputError(
            f"`{role}s` is a Series of integers whose index has no name, so it may hold nodes or masses. "
            "Pass its `tolist()` for nodes, or its `to_dict()` for masses."
        )
    if hasattr(given, "items") and not isinstance(given, Set):  # a Series is no Mapping, and `G.nodes` is one
        found = [(as_label(v), masses.as_mass(mass, role, v)) for v, mass in given.items()]
        if len(by_node := dict(found)) < len(found):
            twice = Counter(v for v, _ in found).most_common(1)[0][0]
            raise InputError(f"`{role}s` has more than one mass for the node {twice!r}. Add them up first.")
        return by_node
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"{role}s={given!r} is not valid. Give a list of nodes, or a mapping from node to mass."
        )
    return dict.fromkeys(map(as_label, given), 1.0)


def settings(
    threads: object,
    memory: object,
    progress: object = False,
    strategy: object = "auto",
    cluster: object = None,
    worker_dir: "str | os.PathLike[str] | None" = None,
    sync: object = True,
) -> Settings:
    if strategy not in STRATEGIES:
        raise InputError(
            f"strategy={strategy!r} is not known. Use one of {', '.join(map(repr, STRATEGIES))}."
        )
    if sync not in (True, False):
        raise InputError(f"sync={sync!r} is not known. Use True or False.")
    if isinstance(cluster, numbers.Number):
        cluster = whole("cluster", cluster)
    return Settings(
        cores() if threads is None else min(whole("threads", threads), 4 * cores()),
        available_memory() // 2 if memory is None else parse_memory(memory),  # the rest is page cache
        bool(progress),
        str(strategy),
        cluster,
        None if worker_dir is None else os.fspath(worker_dir),
        bool(sync),
    )


def parse_memory(value: object) -> int:
    """
    >>> parse_memory("4GB"), parse_memory("1.5 KiB"), parse_memory(1000)
    (4000000000, 1536, 1000)
    """
    found = _AMOUNT.fullmatch(f"{value:f}" if isinstance(value, float) else str(value))
    if found is None or not 0 < float(found[1]) < 1e30:
        raise InputError(f'memory={value!r} is not an amount. Give a number of bytes, or text such as "4GB".')
    power = " kmgt".index((found[2] or " ").lower())
    return int(float(found[1]) * (1024 if found[3] else 1000) ** power)


def whole(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name}={value!r} is not valid. Give a whole number of at least {least}.")
    return int(value)


def _share(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"{name}={value!r} is not valid. Give a number between 0 and 1.")
    return float(value)
