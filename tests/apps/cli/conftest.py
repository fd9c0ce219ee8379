import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import oocbc
from oocbc._apps.cli import main
from tests.apps.cli.support import EDGES


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder that holds edges.txt."""
    monkeypatch.chdir(tmp_path)
    Path("edges.txt").write_text("".join(f"{u} {v}\n" for u, v in EDGES))


@pytest.fixture
def index(folder):
    """An index of edges.txt, which must be sound when the test ends."""
    oocbc.build("edges.txt", "g.bc").close()
    yield "g.bc"
    with oocbc.open("g.bc") as opened:
        assert opened.check(full=True) == []


@pytest.fixture
def run():
    """Run a command in this process, and expect an exit status."""

    def run(*args, input=None, status=0):
        result = CliRunner().invoke(main, args, input, catch_exceptions=False, prog_name="oocbc")
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def refused(run):
    """Run a command that must fail with no result and one line of error, and return that line."""

    def refused(*args, input=None, status=1):
        result = run(*args, input=input, status=status)
        lines = [line for line in result.stderr.splitlines() if not line.startswith(("Read ", "Compiling "))]
        assert result.stdout == ""
        assert len(lines) == 1
        assert lines[0].startswith("Error: ")
        return lines[0]

    return refused


@pytest.fixture
def start():
    """Start Python with pipes. Whatever still runs when the test ends is killed."""
    started = []

    def start(*args, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen([sys.executable, *args], text=True, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
