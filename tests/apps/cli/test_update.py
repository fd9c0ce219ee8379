import threading
from pathlib import Path

import networkx as nx
import pytest

import oocbc
from oocbc._apps import streaming
from tests.apps.cli.support import EDGES, assert_holds, facts


@pytest.mark.parametrize("strategy", ["auto", "pairs", "sweep", "recompute"])
def test_a_file_is_one_transaction(run, index, strategy):
    Path("changes.txt").write_text("+ a f\n# a comment\n- c d\nb g\n+ alone\n- 7\n")
    result = run("update", index, "changes.txt", "--strategy", strategy)
    assert result.stdout.startswith("version 1 through line 6: 5 updates")
    assert strategy == "auto" or f"by {strategy}," in result.stdout
    graph = nx.Graph([*EDGES, ("a", "f"), ("b", "g")])
    graph.remove_edge("c", "d")
    graph.add_node("alone")
    graph.remove_node(7)
    assert_holds(index, graph)
    assert facts(index)["flushed"]


@pytest.mark.parametrize("text", ["", "+ a b\n"])
def test_no_change_makes_no_version(run, index, text):
    assert run("update", index, "-", input=text).stdout.endswith("no change\n")
    assert facts(index)["version"] == 0


@pytest.mark.parametrize("bad", ["- a e", "+ a e 2.5", "+ a b c d e"])
def test_a_bad_line_changes_nothing(refused, index, bad):
    error = refused("update", index, "-", input=f"+ a f\n\n{bad}\n+ b f\n")
    assert error.startswith("Error: standard input, line 3: ")
    assert "Update 2" not in error
    assert_holds(index, nx.Graph(EDGES))


@pytest.mark.parametrize("bad", ["- a e", "+ a e 2.5", "+ a b c d e"])
def test_a_stream_keeps_what_came_before_a_bad_line(run, index, bad):
    Path("changes.txt").write_text(f"+ a f\n- a b\n\n{bad}\n+ b f\n")
    result = run("update", index, "changes.txt", "--stream", status=1)
    assert "Error: changes.txt, line 4: " in result.stderr
    assert result.stdout.splitlines()[-1].startswith(f"version {facts(index)['version']} through line 2:")
    assert_holds(index, nx.Graph([*EDGES[1:], ("a", "f")]))


def test_a_stream_finds_the_line_when_only_the_batch_is_refused(monkeypatch):
    monkeypatch.setattr(streaming, "batches", lambda lines: [lines])
    lines = list(enumerate([("+", 2, 3, 1), ("+", 3, 4, 1), ("+", 4, 5, 1e-300), ("+", 5, 6, 1)], 1))
    with oocbc.build([(1, 2, 1)], weight=True) as index:
        with pytest.raises(oocbc.Error, match=r"^feed, line 3: "):
            list(streaming.commit_arriving(index, lines, "feed"))
        assert index.nodes == [1, 2, 3, 4]


def test_lines_that_arrive_during_a_commit_make_one_batch():
    committing, arrived = threading.Event(), threading.Event()

    def lines():
        yield 1, ()
        committing.wait()
        yield from [(2, ()), (3, ()), (4, ())]
        arrived.set()

    batches = streaming.batches(lines())
    assert next(batches) == [(1, ())]
    committing.set()
    arrived.wait()
    assert list(batches) == [[(2, ()), (3, ()), (4, ())]]


def test_a_long_backlog_loses_no_line(monkeypatch):
    monkeypatch.setattr(streaming, "BACKLOG", 7)
    lines = [(number, ()) for number in range(500)]
    batches = list(streaming.batches(lines))
    assert max(map(len, batches)) <= 7
    assert [line for batch in batches for line in batch] == lines


@pytest.mark.parametrize(("last", "status"), [("", 0), ("- a e\n", 1)])
def test_the_flush_can_wait(run, index, last, status):
    options = "--stream", "--no-flush", "--strategy", "pairs"
    run("update", index, "-", *options, input=f"+ a f\n{last}", status=status)
    assert not facts(index)["flushed"]
    assert_holds(index, nx.Graph([*EDGES, ("a", "f")]))
    assert run("flush", index).stdout == "g.bc is flushed at version 1.\n"
    assert facts(index)["flushed"]


@pytest.mark.parametrize("mode", [(), ("--stream",)])
def test_options_choose_the_columns(run, refused, index, mode):
    run("update", index, "-", "--columns", "3,1,2", "--separator", ":", *mode, input="a:f:+\n")
    assert_holds(index, nx.Graph([*EDGES, ("a", "f")]))
    assert "missing.txt" in refused("update", index, "missing.txt", *mode)


def test_a_second_writer_is_refused_and_a_reader_is_not(run, refused, index):
    with oocbc.open(index, "r+") as writer:
        writer.add_edge("f", "g")
        assert "process" in refused("update", index, "-", input="a f\n")
        assert "\ng,0.0\n" in run("scores", index).stdout


@pytest.mark.parametrize("mode", [(), ("--stream",)])
def test_a_commit_names_its_new_nodes(run, index, mode):
    assert (
        "2 new nodes: 'Anchorage', 'Intl'."
        in run("update", index, "-", *mode, input="+ Anchorage Intl").stderr
    )
    assert "new node" not in run("update", index, "-", *mode, input="+ a f\nremove Intl\n").stderr
    graph = nx.Graph([*EDGES, ("a", "f")])
    graph.add_node("Anchorage")
    assert_holds(index, graph)


def test_a_word_names_the_node_that_exists(run):
    oocbc.build([("10", "11"), ("11", "12")], "text.bc").close()
    run("update", "text.bc", "-", input="+ 10 12\n")
    assert_holds("text.bc", nx.cycle_graph(["10", "11", "12"]))
