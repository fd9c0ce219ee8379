"""An index stored by a release opens, whole, in every later one.

Each archive holds an index as its release left it, and what that index then said. Never regenerate them.
"""

import json
import zipfile
from collections import Counter
from pathlib import Path

import pytest

import oocbc
from tests.compare import assert_columns, assert_queries, assert_scores
from tests.oracle import Oracle, assert_close

ARCHIVES = sorted(Path(__file__).parent.glob("format-*/*.zip"))


def test_no_archive_is_lost():
    folders = Counter(path.parent.name for path in ARCHIVES)
    assert folders == {"format-1": 10, "format-1-kinds": 28, "format-2": 16}


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_it_opens_passes_its_checks_and_takes_updates(archive, tmp_path):
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path)
    said, path = json.loads((tmp_path / "expected.json").read_bytes()), tmp_path / "index"
    shortest_last = sorted(said["edges"], key=lambda edge: edge[2:], reverse=True)
    oracle = Oracle(shortest_last, said["directed"], said["nodes"], **said.get("counting", {}))
    with oocbc.open(path) as index:
        assert (index.version, index.nodes, index.sources) == (
            said["version"],
            said["nodes"],
            said["sources"],
        )
        assert_close(index.betweenness(), dict(zip(said["nodes"], said["node_scores"], strict=True)))
        edges = [tuple(edge) for edge in said.get("keyed", [edge[:2] for edge in said["edges"]])]
        assert_close(index.edge_betweenness(), dict(zip(edges, said["edge_scores"], strict=True)))
        assert_queries(index, oracle, said["nodes"][1])
    with oocbc.open(path, "r+", **said["options"]) as index:
        assert index.check(full=True) == []
        for update in [("-", *edges[0]), ("+", "later", said["nodes"][3]), ("-", said["nodes"][5])]:
            index.apply([update])
            oracle.apply([update[:3]])
        if "keyed" in said:
            assert_close(index.betweenness(normalized=False), oracle.scores()[0])
        elif index.info()["kind"] != "paths":
            assert_scores(index, oracle)
        assert index.check(full=True) == []
        index.flush()  # which may choose a core anew
        sources = index.sources
    if sources and not said["options"]:
        assert_columns(path, oracle, sources)
