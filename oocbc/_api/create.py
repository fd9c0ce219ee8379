"""Making an index: in an empty folder, from where a build was interrupted, or in place of an old one."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from oocbc._api import kinds
from oocbc._engine.engine import Engine
from oocbc._engine.options import Recipe, Settings
from oocbc._engine.state import State
from oocbc._errors import DamageError, InputError, LimitError, StorageError
from oocbc._graph.edgelist import EdgeList
from oocbc._methods.estimate import check_room, estimate, lay_out
from oocbc._storage import disk, folder, staging
from oocbc._storage.ledger import Ledger
from oocbc._storage.lock import WriterLock
from oocbc._storage.names import JOURNAL, LEDGER_FILES, LOCK, MARKER, REBUILT, RESHAPED


def check_target(path: Path, overwrite: bool) -> folder.Contents:
    found = folder.contents(path)
    if found == "foreign":
        raise StorageError(
            f"{path} exists and is not an oocbc index, so it is left alone. Choose another path."
        )
    if found == "index" and not overwrite:
        raise StorageError(f"There is an index at {path} already. Use `overwrite` to replace it.")
    return found


def new_state(path: Path, graph: EdgeList, recipe: Recipe) -> State:
    state = State.new(path, graph, recipe)
    digest = hashlib.sha256(ascii((recipe, graph.directed, graph.weight is None)).encode())
    if recipe.counting is not None:
        digest.update(ascii(recipe.counting).encode())
    if "reading" in state.facts:
        digest.update(ascii(graph.reading).encode())
    for array in (graph.labels, graph.tail, graph.head, graph.weight, graph.key):
        if array is not None:
            digest.update(ascii(array.tolist()).encode() if array.dtype == object else array.tobytes())
    state.ledger.note(fingerprint=digest.hexdigest())
    lay_out(state, recipe)
    return state


def create(path: Path, state: State, settings: Settings, overwrite: bool) -> Engine:
    """Build the index that `new_state` describes, and return it open for writing."""
    kinds.admit(state, settings, writable=True)
    needed = estimate(state, settings, timed=False).disk
    with disk.explained(path):
        existed = path.exists()
        if check_target(path, overwrite) == "nothing":
            check_room(state, needed, disk.free_space(path), beside_old=False, settings=settings)
            disk.make_folder(path)
        lock = WriterLock(path)
        try:
            if check_target(path, overwrite) == "index":
                return _replace(path, state, settings, needed, lock)
            folder.mark(path, finished=False)
            engine = _build(path, state, settings, needed, lock, overwrite, lambda: _give_up(path, existed))
            folder.mark(path, finished=True)
            return engine
        except BaseException:
            lock.release()
            raise


def _build(
    site: Path,
    state: State,
    settings: Settings,
    needed: int,
    lock: WriterLock,
    overwrite: bool,
    clean_up: Callable[[], None],
) -> Engine:
    ledger = _earlier_attempt(site, state, overwrite)
    if ledger is None:
        _clear(site)
        ledger, state.ledger.folder = state.ledger, site
    engine = Engine(ledger, settings, kinds.method_for, lock, state if ledger is state.ledger else None)
    try:
        used = sum(file.stat().st_size for file in site.rglob("*") if file.is_file())
        beside_old = site.name == REBUILT
        check_room(state, needed - used, disk.free_space(site), beside_old, settings)
        staging.recover(ledger)
        with engine.transaction() as method:
            method.build()
        ledger.seal()
    except BaseException as error:
        engine.release()
        if isinstance(error, InputError | LimitError) and not ledger.sequence:  # there is nothing to resume
            clean_up()
        raise
    return engine


def _earlier_attempt(site: Path, state: State, overwrite: bool) -> Ledger | None:
    try:
        ledger = Ledger(site).load()
    except DamageError:  # it stopped before its first commit
        return None
    if ledger.facts["fingerprint"] == state.facts["fingerprint"]:
        return ledger
    if ledger.sequence and not overwrite:
        raise StorageError(
            f"{site} holds an unfinished build of another graph, or with other options. "
            "Run that build again to resume it, or use `overwrite` to drop it."
        )
    return None


def _replace(path: Path, state: State, settings: Settings, needed: int, lock: WriterLock) -> Engine:
    """Build beside the old index. One snapshot makes the switch."""
    old, site = Ledger(path), path / REBUILT
    try:
        with suppress(DamageError):
            staging.recover(old.load())
    finally:
        old.release()
    if "shares" in old.facts and "shares" in state.facts:  # or the old rows would stay on the workers
        state.ledger.note(shares=old.facts["shares"])
    disk.make_folder(site)
    built = _build(site, state, settings, needed, lock, True, lambda: disk.remove(site))
    built.release()
    ledger = built.ledger
    ledger.succeed(old)
    staging.announce(ledger, REBUILT)
    ledger.checkpoint()
    staging.install(ledger)
    ledger.seal()
    return Engine(ledger, settings, kinds.method_for, lock)


def _clear(site: Path) -> None:
    """Delete our own files, and no others. The journal goes first, since nothing loads without it."""
    disk.remove(site / JOURNAL)
    disk.sync_folder(site)
    for name in (*LEDGER_FILES, RESHAPED, *staging.BULK):
        disk.remove(site / name)


def _give_up(path: Path, existed: bool) -> None:
    with suppress(OSError):
        _clear(path)
        for name in (MARKER, LOCK):
            disk.remove(path / name)
        if not existed:
            path.rmdir()
