"""The index and each share move to format 2 on their own, so a crash can leave each at any step."""

from contextlib import suppress

import pytest

import oocbc
from oocbc._storage.ledger import Ledger
from tests.cluster.support import apply, assert_sound
from tests.compare import assert_scores
from tests.durability.recording import Killed
from tests.durability.stories import Player, step
from tests.durability.taps import tapped


def upgrade(folder, files):
    """Stop once so many of the marker, the snapshot and the journal are replaced."""
    renamed = []

    def listener(name, *arguments):
        renamed.extend(arguments[:1] if name == "rename" else ())
        if len(renamed) > files:
            raise Killed

    with tapped(listener), suppress(Killed):
        Ledger(folder).load().seal()
    assert len(renamed) == min(files + 1, 3)


@pytest.mark.parametrize(
    ("archive", "progress"),
    [
        ("hdf5-crashed", (1, 0, 2)),
        ("zarr-crashed", (2, 3, 1)),
        ("hdf5-unflushed", (0, 2, 3)),
        ("zarr-flushed", (3, 1, 0)),
    ],
)
def test_an_upgrade_that_was_cut_off_goes_on(archive, progress, client, tmp_path):
    path, unpack = tmp_path / "index", step("unpack", f"cluster-{archive}")
    Player(path).take(unpack)
    for folder, files in zip((path, path / "workers/0", path / "workers/1"), progress, strict=True):
        upgrade(folder, files)
    version, oracle = unpack.leads_to(None)
    with oocbc.open(path) as reader:
        assert reader.version == version
        assert_scores(reader, oracle)
    with oocbc.open(path, "r+", cluster=client) as index:
        apply(index, oracle, ("-", *oracle.edges[0]))
        assert_sound(index, oracle, 2)
        assert index.info()["format"] == 2
