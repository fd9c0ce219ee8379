"""Looking into the workers' folders."""

from pathlib import Path

import oocbc
from tests.compare import assert_columns, assert_scores


def shares(index):
    """The sources in each worker's folder, which is an index in its own right."""
    found = {}
    for folder in sorted(Path(index.info()["worker_folder"]).iterdir()):
        with oocbc.open(folder) as share:
            found[folder] = share.sources
    return found


def apply(index, oracle, *updates):
    oracle.apply(updates)
    report = index.apply(updates)
    assert_scores(index, oracle)
    return report


def assert_sound(index, oracle, workers):
    """The scores are right, and each source has one true row on one of so many workers."""
    assert_scores(index, oracle)
    assert index.check(full=True) == []
    index.flush()
    held = shares(index)
    assert len(held) == index.info()["workers"] == workers
    assert sorted((v for sources in held.values() for v in sources), key=str) == sorted(
        index.sources, key=str
    )
    for folder, sources in held.items():
        assert_columns(folder, oracle, sources)
