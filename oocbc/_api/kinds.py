"""The kinds of index: which method keeps each, and which strategies it allows."""

from oocbc._engine.method import Method
from oocbc._engine.options import Kind, Settings
from oocbc._engine.state import State
from oocbc._errors import InputError

_ALLOWED = {
    "all": ("auto", "pairs", "sweep", "recompute"),
    "core": ("auto", "pairs", "recompute"),
    "none": ("auto", "pairs", "recompute"),
    "random": ("auto", "sweep", "recompute"),
    "list": ("auto", "sweep", "recompute"),
    "paths": ("auto",),
}
_WHY = {
    "core": "a sweep needs the dependencies, which it does not store",
    "none": "it has no columns to sweep",
    "random": "the pair update needs every node to be a source",
    "list": "the pair update needs every node to be a source",
    "paths": "it samples paths, and has its own way to update them",
}


def admit(state: State, settings: Settings, writable: bool) -> None:
    """Refuse settings that do not suit an index."""
    _check_strategy(state.kind, state.facts["clustered"], settings.strategy)
    _check_cluster(state.kind, state.facts["clustered"], writable, settings)


def _check_strategy(kind: Kind, clustered: bool, strategy: str) -> None:
    allowed = [name for name in _ALLOWED[kind] if not (clustered and name == "pairs")]
    if strategy not in allowed:
        why = "workers always sweep" if clustered else _WHY[kind]
        raise InputError(f"This index cannot use strategy={strategy!r}: {why}. Use {' or '.join(allowed)}.")


def _check_cluster(kind: Kind, clustered: bool, writable: bool, settings: Settings) -> None:
    """An index with rows is built for one machine or for a cluster, and stays so."""
    if kind == "none":
        if settings.worker_dir is not None:
            raise InputError("An index without columns keeps nothing on its workers. Leave out `worker_dir`.")
    elif not clustered and (settings.cluster is not None or settings.worker_dir is not None):
        raise InputError(
            "This index is for one machine, which holds all its rows. "
            "Leave out `cluster` and `worker_dir`, or build it with `cluster`."
        )
    if clustered and writable and settings.cluster is None:
        raise InputError(
            "This index was built on a cluster, whose workers hold its rows. "
            "Give `cluster` to change it, or open it read-only, which needs none."
        )
    if settings.cluster is not None:
        from oocbc._cluster.link import check_settings

        check_settings(settings)


def method_for(state: State, settings: Settings) -> Method:
    """Import late, so that reading scores needs neither Numba nor a store's library."""
    if state.facts["clustered"]:
        from oocbc._cluster.coordinator import Clustered

        return Clustered(state, settings)
    if state.kind == "paths":
        from oocbc._methods.paths.method import SampledPaths

        return SampledPaths(state, settings)
    if state.kind == "core":
        from oocbc._methods.core.method import ExactWithCore

        return ExactWithCore(state, settings)
    if settings.cluster is not None:
        from oocbc._cluster.tasks import ExactOnCluster

        return ExactOnCluster(state, settings)
    from oocbc._methods.exact import Exact

    return Exact(state, settings)
