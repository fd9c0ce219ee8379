"""What needs a real process: pipes, terminals, signals and imports."""

import os
import signal
import sys
from pathlib import Path

import networkx as nx
import pytest

import oocbc
from tests.apps.cli.support import EDGES, assert_holds, build_path, facts

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")

OOCBC = "-m", "oocbc"


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    """A test run in the background would pass on that it ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def send(process, line):
    print(line, file=process.stdin, flush=True)
    return process.stdout.readline()


def test_piping_into_head_ends_quietly(start):
    build_path([f"{i:0500}" for i in range(1000)], "g.bc")
    process = start(*OOCBC, "scores", "g.bc")
    assert process.stdout.readline() == "node,betweenness\n"
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_the_output_gives_one_line(start, index):
    with open("/dev/full", "w") as full:
        process = start(*OOCBC, "scores", index, stdout=full)
    assert process.stderr.read() == "Error: Cannot use the input or output: No space left on device.\n"
    assert process.wait() == 1


def test_a_terminal_gets_a_table_and_nothing_heavy_is_imported(start, index):
    ours, theirs = os.openpty()
    process = start("-X", "importtime", *OOCBC, "scores", index, "--top", "1", stdout=theirs)
    imported = {line.split("|")[-1].strip() for line in process.communicate()[1].splitlines()}
    assert process.returncode == 0
    assert os.read(ours, 1000).split() == [b"node", b"betweenness", b"1", b"d", b"0.733333"]
    os.close(ours)
    os.close(theirs)
    assert "numpy" in imported
    assert not imported & {"numba", "zarr", "h5py", "pandas", "matplotlib", "dask", "networkx", "scipy"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stream_acknowledges_each_line_and_stops_without_a_flush(start, index, number):
    process = start(*OOCBC, "update", index, "-", "--stream", "--strategy", "pairs")
    assert send(process, "+ a f").startswith("version 1 through line 1:")
    assert_holds(index, nx.Graph([*EDGES, ("a", "f")]))
    assert send(process, "- a b").startswith("version 2 through line 2:")
    process.send_signal(number)
    assert process.wait(60) == 128 + number
    assert process.stderr.read().splitlines()[-1].startswith("Stopped.")
    assert not facts(index)["flushed"]
    assert_holds(index, nx.Graph([*EDGES[1:], ("a", "f")]))


def test_a_bad_line_ends_a_stream_whose_input_stays_open(start, index):
    process = start(*OOCBC, "update", index, "-", "--stream")
    assert send(process, "- a nobody") == ""
    assert process.wait(60) == 1
    assert process.stderr.read().splitlines()[-1].startswith("Error: standard input, line 1:")


def test_a_command_that_does_not_unwind_is_ended(start):
    program = """
import time
from oocbc._apps.cli.signals import stoppable
with stoppable():
    while True:
        try:
            print(flush=True)
            time.sleep(100)
        except KeyboardInterrupt:
            pass
"""
    process = start("-c", program)
    process.stdout.readline()
    process.terminate()
    assert process.wait(60) == 143


def test_a_signal_inside_a_finaliser_gives_no_traceback(start):
    program = """
import signal
from oocbc._apps.cli.signals import stoppable
class Mortal:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
with stoppable():
    Mortal()
"""
    process = start("-c", program)
    assert process.stderr.read().startswith("Stopped.")
    assert process.wait() == 143


def test_the_demo_agrees_with_a_recomputation(start):
    demo = Path(oocbc.__file__).parents[1] / "tools" / "demo.py"
    process = start(demo, "--nodes", "200", "--updates", "6")
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    assert "Indexed 200 sources" in output
    assert "Difference from the recomputation" in output
