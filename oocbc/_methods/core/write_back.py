"""Taking the cells that wait in memory to their rows on the disk."""

import numpy as np

from oocbc._engine.options import Settings
from oocbc._kernels.pairs.patches import COPIED, COUNT, SEARCH, list_pages, write_patches
from oocbc._methods.columns.rows import MISSING, Rows
from oocbc._methods.pairs.stored_rows import StoredRows
from oocbc._methods.threads import run_tasks
from oocbc._progress import progress_bar
from oocbc._storage import maps
from oocbc._storage.disk import PAGE
from oocbc._types import Array

_PARTS = 24  # at least, if there are as many chunks: some are read or synced while others are written
_MOST_BYTES = 128 << 20  # of a part


def write_back(stored: StoredRows, rows: Rows, column: Array, version: int, settings: Settings) -> None:
    """Bring to `version` each row that `stored` has kept up with. `column` places its nodes, or has -1."""
    patches, node_of, columns = stored.patches, stored.node_of, rows.columns
    intact = np.flatnonzero(rows.versions == stored.version)
    intact = intact[(rows.sources[intact] < 0) | (patches.base[node_of[intact]] != SEARCH)]
    base, count = patches.base[node_of[intact]], patches.log[node_of[intact], COUNT]
    changed = (rows.sources[intact] >= 0) & ((count > 0) | (base == COPIED))
    rows.versions[intact[~changed]] = version
    if not len(wanted := intact[changed]):
        return
    layout = rows.layout
    size = layout.chunk_rows * max(
        min(layout.chunks // _PARTS, _MOST_BYTES * layout.chunks // layout.nbytes), 1
    )
    parts = np.split(wanted, np.flatnonzero(np.diff(wanted // size)) + 1)
    rows.begin_write(wanted)
    columns.map(columns.chunks_of(wanted))
    most = sum(layout.strides) // PAGE  # a row with this many changed cells is read whole

    def read_ahead(part: Array) -> None:
        if all(
            maps.cached_share(*span) == 1 for span in columns.ranges(columns.rows_of(columns.chunks_of(part)))
        ):
            part = part[:0]  # and go on, so that what is compiled does not depend on the cache
        count = patches.log[node_of[part], COUNT]
        whole = (count > most) | (patches.base[node_of[part]] == COPIED)
        pages = np.empty(2 * count[~whole].sum(), np.int64)
        found = list_pages(patches, node_of[part[~whole]], columns.address[part[~whole]], column, PAGE, pages)
        for address, size in columns.ranges(part[whole]):
            maps.read_ahead(address, size)
        for page in np.unique(pages[:found]).tolist():
            maps.read_ahead(page, PAGE)

    def task(number: int, thread: int) -> None:
        read_ahead(part := parts[number])
        sums, rows.versions[part] = rows.checksum[part], MISSING
        write_patches(patches, node_of[part], columns.address[part], column, sums)
        rows.checksum[part], rows.versions[part] = sums, version
        sync(columns.chunks_of(part))
        advance(len(part))

    with progress_bar(settings.progress, "Flushing", len(wanted)) as advance, rows.syncing() as sync:
        run_tasks(task, len(parts), 2 * settings.threads)
    rows.dirty.difference_update(columns.chunks_of(wanted))
