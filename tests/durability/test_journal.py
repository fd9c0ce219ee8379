"""What a commit writes, and how a torn one is told from damage and from another journal's."""

import shutil

import pytest

import oocbc
from oocbc._storage import disk
from oocbc._storage.disk import PAGE
from tests.durability.stories import EPSILON, HOUSE, Truth, assert_goes_on, assert_holds, read_back
from tests.durability.taps import SYNCS, tapped
from tests.durability.test_damage import cut, flip
from tests.durability.test_sharing import fingerprint
from tests.oracle import Oracle

ADDED = [(1, 4), (4, 5), (0, 5), (2, 5), (2, 4)]
TRUTHS = [Truth(version, Oracle(HOUSE + ADDED[:version])) for version in range(6)]
KINDS = [{}, {"sources": "core"}, {"sources": "none"}, {"sources": 3}, {"epsilon": EPSILON}]
without_syncs = pytest.mark.usefixtures("no_syncs")


def killed(path, edges=ADDED, sync=True, **kind):
    """Return the journal of a writer that died after some updates. Without columns, each has one page."""
    if not path.exists():
        oocbc.build(HOUSE, path, **(kind or {"sources": "none"})).close()
    index = oocbc.open(path, "r+", sync=sync)
    for edge in edges:
        index.add_edge(*edge)
    index._release()
    return path / "journal"


def zero(file, *pages):
    with open(file, "r+b") as opened:
        for page in pages:
            opened.seek(page * PAGE)
            opened.write(bytes(PAGE))


def assert_refused(path, message):
    for mode in ("r", "r+"):
        with pytest.raises(oocbc.DamageError, match=message):
            oocbc.open(path, mode)


@pytest.mark.parametrize("sync", [True, False])
def test_an_update_syncs_one_page_that_the_file_has_already(sync, path):
    ring, calls = [(v, (v + 1) % 2000) for v in range(2000)], []
    with oocbc.build(ring, path, sources="none", sync=sync) as index:
        index.add_edge(0, 2)
        size = (path / "journal").stat().st_size
        with tapped(lambda name, file, *rest: calls.append((name, file.name.name, *map(len, rest[1:])))):
            index.add_edge(0, 1000)
            index.sync()
            index.sync()
        assert (path / "journal").stat().st_size == size
    assert [call for call in calls if call[1] != "scores"] == [
        ("write", "journal", PAGE),
        ("sync", "journal"),
    ]
    assert ("sync", "scores") not in calls
    assert calls.index(("sync", "journal")) - calls.index(("write", "journal", PAGE)) == 2 - sync


def test_a_temporary_index_never_syncs(store, monkeypatch):
    for name in ("fsync", "fdatasync"):
        monkeypatch.setattr(disk.os, name, lambda _: pytest.fail("it synced"), raising=False)
    with oocbc.build(HOUSE, store=store) as index:
        index.apply([("+", 0, v) for v in range(5, 100)])
        index.sync()
        index.flush()
        assert index.check(full=True) == []


def test_ctrl_c_at_the_end_of_a_block_still_syncs(path):
    calls, index = [], oocbc.build(HOUSE, path, sources="none", sync=False)
    index.add_edge(1, 4)
    with tapped(lambda name, *_: calls.append(name)), pytest.raises(KeyboardInterrupt), index:
        raise KeyboardInterrupt
    assert [name for name in calls if name in SYNCS] == ["sync"]


@without_syncs
@pytest.mark.parametrize("sync", [True, False])
def test_nothing_is_recomputed_after_a_kill(sync, path, monkeypatch):
    killed(path, sync=sync)
    monkeypatch.setattr("oocbc._methods.exact.Exact.recompute_scores", lambda _: pytest.fail("it computed"))
    with oocbc.open(path) as reader:
        assert_holds(reader, TRUTHS[-1])


@without_syncs
@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.parametrize(
    "harm", [lambda file: file.unlink(), lambda file: cut(file, -1), lambda file: flip(file, PAGE + 40)]
)
def test_lost_scores_are_worked_out_again(kind, harm, path):
    killed(path, store="hdf5", **kind)
    harm(path / "scores")
    before = fingerprint(path)
    read_back(path, [TRUTHS[-1]])
    assert fingerprint(path) == before
    with oocbc.open(path, "r+") as index:
        assert_goes_on(index, TRUTHS[-1])


@without_syncs
@pytest.mark.parametrize(
    ("harm", "left", "lost"),
    [
        (lambda file: zero(file, 2), 1, "Versions 2 to 5 are"),
        (lambda file: zero(file, 2, 3, 4, 5), 1, "Versions 2 to 5 are"),
        (lambda file: zero(file, 5), 4, "Version 5 is"),
        (lambda file: flip(file, 5 * PAGE + 50), 4, "Version 5 is"),
        (lambda file: cut(file, 3 * PAGE), 2, "Versions 3 to 5 are"),
        (lambda file: cut(file, 6 * PAGE - 1), 4, "Version 5 is"),
        (
            lambda file: file.write_bytes(file.read_bytes()[:PAGE] + file.read_bytes()[2 * PAGE :]),
            0,
            "1 to 5 are",
        ),
        (lambda file: zero(file, 0), 0, "Versions 1 to 5 are"),
        (lambda file: file.unlink(), 0, "Versions 1 to 5 are"),
    ],
)
def test_damage_says_what_is_lost_and_how_to_go_on(harm, left, lost, path):
    harm(journal := killed(path))
    found = journal.exists() and journal.read_bytes()
    assert_refused(path, f"{lost} lost.*--repair` to go on from version {left}")
    assert f"{lost} lost. The index goes on from version {left}" in oocbc.repair(path)[0]
    assert not found or (path / "journal.damaged").read_bytes() == found
    with oocbc.open(path, "r+") as index:
        assert_goes_on(index, TRUTHS[left])


@without_syncs
def test_a_repair_does_not_trust_columns_that_lost_commits_have_changed(store, path):
    index = oocbc.build(HOUSE, path, store=store, strategy="sweep")
    index.apply([("+", 0, v) for v in range(5, 100)])
    index.flush()
    index._release()
    zero(path / "journal", 1)
    oocbc.repair(path)
    with oocbc.open(path, "r+") as index:
        assert_goes_on(index, TRUTHS[0])


@without_syncs
def test_without_a_receipt_only_the_last_commit_may_be_torn(path):
    journal = killed(path)
    (path / "scores").unlink()
    zero(journal, 5)
    read_back(path, [TRUTHS[4]])
    zero(journal, 2, 3)
    assert_refused(path, "at byte 8,192. Versions 2 to 4 are lost")


@without_syncs
def test_unsynced_commits_may_be_lost_but_not_silently(path):
    zero(killed(path, sync=False), 3)
    with pytest.warns(UserWarning, match="never synced.*Versions 3 to 5 are lost"):
        read_back(path, [TRUTHS[2]])
    with pytest.warns(UserWarning, match="never synced"):
        oocbc.open(path, "r+").close()
    read_back(path, [TRUTHS[2]])


@without_syncs
def test_an_open_reader_notices_damage_too(path):
    with oocbc.build(HOUSE, path, sources="none") as index, oocbc.open(path) as reader:
        index.add_edge(1, 4)
        assert reader.version == 1
        index.add_edge(2, 4)
        zero(path / "journal", 2)
        with pytest.raises(oocbc.DamageError, match="Version 2 is lost"):
            reader.betweenness()


@without_syncs
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("related", [False, True])
def test_the_journal_of_another_index_or_copy_is_refused(closed, related, path):
    other = path.with_name("other")
    oocbc.build(HOUSE, path, sources="none").close()
    if related:
        shutil.copytree(path, other)
    if not closed:
        killed(path, ADDED[:1])
    shutil.copy(killed(other, [(0, 2), (1, 3)]), path)
    assert_refused(path, "from another copy" if related else "belongs to another index")


@without_syncs
def test_a_record_of_another_journal_is_not_replayed(path):
    journal, other = killed(path, ADDED[:1]), killed(path.with_name("other"), [(0, 2), (1, 3)])
    journal.write_bytes(journal.read_bytes()[: 2 * PAGE] + other.read_bytes()[2 * PAGE :])
    read_back(path, [TRUTHS[1]])


@without_syncs
def test_an_older_journal_is_refused_if_it_hides_updates(path):
    old = killed(path, ADDED[:2]).read_bytes()
    index = oocbc.open(path, "r+")
    index.add_edge(*ADDED[2])
    shorter = (path / "journal").read_bytes()
    index.add_edge(*ADDED[3])
    index._release()
    whole = (path / "journal").read_bytes()
    for data, message in [(old, "is an older one. Versions 3 to 4"), (shorter, "Version 4 is lost")]:
        (path / "journal").write_bytes(data)
        assert_refused(path, message)
    (path / "journal").write_bytes(whole)
    oocbc.open(path, "r+").close()
    (path / "journal").write_bytes(old)
    read_back(path, [TRUTHS[4]])
