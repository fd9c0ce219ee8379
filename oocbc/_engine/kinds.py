"""The kinds of index: which method keeps each, and which strategies it allows."""

from typing import TYPE_CHECKING

from oocbc._engine.options import Kind, Settings
from oocbc._engine.state import State
from oocbc._errors import InputError

if TYPE_CHECKING:
    from oocbc._engine.method import Method

_ALLOWED = {
    "all": ("auto", "pairs", "sweep", "recompute"),
    "none": ("auto", "pairs", "recompute"),
    "random": ("auto", "sweep", "recompute"),
    "list": ("auto", "sweep", "recompute"),
    "paths": ("auto",),
}
_WHY = {
    "none": "it has no columns to sweep",
    "random": "the pair update needs every node to be a source",
    "list": "the pair update needs every node to be a source",
    "paths": "it samples paths, and has its own way to update them",
}


def check_strategy(kind: Kind, clustered: bool, strategy: str) -> None:
    allowed = [name for name in _ALLOWED[kind] if not (clustered and name == "pairs")]
    if strategy not in allowed:
        why = "workers always sweep" if clustered else _WHY[kind]
        raise InputError(f"This index cannot use strategy={strategy!r}: {why}. Use {' or '.join(allowed)}.")


def method_for(state: State, settings: Settings) -> "Method":
    """Import late, so that reading scores needs neither Numba nor a store's library."""
    if state.kind == "none":
        from oocbc._engine.columnless import Columnless

        return Columnless(state, settings)
    if state.kind == "paths":
        from oocbc._engine.paths import SampledPaths

        return SampledPaths(state, settings)
    from oocbc._engine.stored import Stored

    return Stored(state, settings)
