import random
import subprocess
import sys

import pytest

import oocbc
from tests.durability import kills, soak
from tests.durability.taps import PACKAGE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks a process that has loaded Numba")


def test_a_few_kills_lose_nothing(tmp_path):
    command = [
        sys.executable,
        "-m",
        soak.__name__,
        "--only=kills",
        "--kills=10",
        "--seed=0",
        f"--folder={tmp_path}",
    ]
    done = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "10 kills, and none of" in done.stdout


def test_the_soak_notices_a_lost_update(tmp_path, monkeypatch):
    def boast(work, chance):
        oocbc.build([(0, 1)], tmp_path / "index", sources="none").close()
        return [["build"], ["update", [["+", 0, 99]]], ["between calls"]]

    monkeypatch.setattr(kills, "killed", boast)
    monkeypatch.setattr(kills, "KINDS", kills.KINDS[-1:])
    with pytest.raises(AssertionError, match=r"version 0 is not among \[1\]"):
        kills.soak(1, tmp_path, random.Random(0))
