"""What stays under `worker_dir`, and what goes."""

import shutil

import pytest

import oocbc
from tests.cluster import faults
from tests.cluster.support import apply, assert_sound


@pytest.fixture
def rows(tmp_path):
    return tmp_path / "rows"


@pytest.fixture
def spread(client, tmp_path, rows, edges):
    """Build an index, and return the name of its workers' folder."""

    def spread(name, graph=edges, **options):
        with oocbc.build(graph, tmp_path / name, cluster=client, worker_dir=rows, **options) as index:
            return index.info()["worker_folder"]

    return spread


def folders(rows):
    return {str(path) for path in rows.iterdir()}


def assert_opens_without_building(path, client, oracle):
    client.run(faults.undo)
    client.run(faults.after, faults.BUILDING, faults.count)
    with oocbc.open(path, "r+", cluster=client) as index:
        assert_sound(index, oracle, workers=2)
    assert set(client.run(faults.counted).values()) == {0}


def test_a_temporary_index_takes_its_folder_along(client, rows, edges):
    with oocbc.build(edges, cluster=client, worker_dir=rows):
        assert len(folders(rows)) == 1
    assert not folders(rows)


def test_a_refused_build_leaves_nothing(client, spread, rows, tmp_path):
    client.run(faults.free_space, 0)
    with pytest.raises(oocbc.LimitError, match=r"Worker tcp.*there is room for"):
        spread("index")
    assert list(tmp_path.rglob("*")) == [rows]


def test_a_build_that_fails_at_once_leaves_no_rows(client, spread, rows):
    client.run(faults.after, faults.BUILDING, faults.fail)
    with pytest.raises(oocbc.ClusterError, match="a fault"):
        spread("index")
    faults.wait_for(lambda: not folders(rows), 60)


def test_a_refused_overwrite_drops_no_row(client, spread, tmp_path, oracle):
    spread("index")
    client.run(faults.free_space, 0)
    with pytest.raises(oocbc.LimitError, match="No row was dropped"):
        spread("index", [(v, v + 1) for v in range(300)], overwrite=True)
    assert_opens_without_building(tmp_path / "index", client, oracle)


def test_an_overwrite_has_the_room_of_the_old_rows(client, spread):
    old = spread("index", [(v, v + 1) for v in range(300)])
    client.run(faults.free_space, 0)
    assert spread("index", overwrite=True) == old


def test_a_refused_rebalance_drops_no_row(client, spread, tmp_path, oracle, monkeypatch):
    spread("index")
    client.run(faults.free_space, -(10**6))
    with monkeypatch.context() as patch:
        patch.setattr("oocbc._cluster.link.Link.workers", lambda *_: [min(client.nthreads())])
        with pytest.raises(oocbc.LimitError, match="No row was dropped"):
            oocbc.open(tmp_path / "index", "r+", cluster=client)
    assert_opens_without_building(tmp_path / "index", client, oracle)


def test_a_new_worker_dir_empties_the_old_one_unless_it_is_refused(client, spread, rows, tmp_path, oracle):
    old, new = spread("index"), tmp_path / "new"
    client.run(faults.free_space, 0)
    with pytest.raises(oocbc.LimitError):
        oocbc.open(tmp_path / "index", "r+", cluster=client, worker_dir=new)
    assert (folders(rows), folders(new)) == ({old}, set())
    client.run(faults.undo)
    with oocbc.open(tmp_path / "index", "r+", cluster=client, worker_dir=new) as index:
        assert_sound(index, oracle, workers=2)
    assert not folders(rows)


def test_a_copy_that_moves_out_leaves_the_originals_rows(client, spread, tmp_path, oracle):
    spread("index")
    shutil.copytree(tmp_path / "index", tmp_path / "copy")
    oocbc.open(tmp_path / "copy", "r+", cluster=client, worker_dir=tmp_path / "new").close()
    assert_opens_without_building(tmp_path / "index", client, oracle)


def test_another_spelling_of_worker_dir_loses_nothing(client, spread, rows, tmp_path, oracle):
    spread("index")
    (tmp_path / "link").symlink_to(rows)
    with oocbc.open(tmp_path / "index", "r+", cluster=client, worker_dir=tmp_path / "link") as index:
        apply(index, oracle, ("+", 50, 80))
    assert_opens_without_building(tmp_path / "index", client, oracle)


def test_a_deleted_index_loses_its_folder_and_a_moved_one_does_not(
    client, spread, rows, tmp_path, edges, oracle, timeouts, monkeypatch
):
    kept = {spread("stays"), spread("moves")}
    with monkeypatch.context() as patch:
        patch.setattr("socket.gethostname", lambda: "elsewhere")
        kept.add(spread("far"))
    with monkeypatch.context() as patch:  # as if its coordinator died: the workers keep their locks
        patch.setattr("oocbc._cluster.link.Link.tell", lambda *_: None)
        deleted = spread("deleted")
    for name in ("deleted", "far"):
        shutil.rmtree(tmp_path / name)
    (tmp_path / "moves").rename(tmp_path / "moved")
    with pytest.warns(UserWarning, match="no longer at") as said:
        kept.add(spread("moves"))
    assert (len(said), folders(rows)) == (2, kept | {deleted})
    timeouts(orphan=0)
    assert_opens_without_building(tmp_path / "moved", client, oracle)
    assert folders(rows) == kept
