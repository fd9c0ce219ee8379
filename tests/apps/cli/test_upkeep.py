import json
import re
from pathlib import Path

import pytest

from tests.apps.cli.support import facts


def test_info_as_json_is_the_dict_of_the_library(run, index):
    assert json.loads(run("info", index, "--json").stdout) == facts(index)


@pytest.mark.parametrize(("sources", "word"), [("all", "exact"), ("none", "exact"), ("3", "estimates")])
def test_info_and_scores_say_whether_scores_are_exact(run, sources, word):
    run("build", "edges.txt", "g.bc", "--sources", sources)
    shown = dict(re.split(r"  +", line) for line in run("info", "g.bc").stdout.splitlines())
    assert (shown["scores"], shown["nodes"], shown["directed"]) == (word, "7", "no")
    assert f"The scores are {word}" in run("scores", "g.bc").stderr


def test_a_sound_index_passes(run, index):
    assert "passed the quick check" in run("check", index).stdout
    assert run("check", index, "--full").stdout == "g.bc is sound.\n"
    assert run("check", index, "--repair").stdout == "Nothing needed repair.\ng.bc is sound.\n"


@pytest.mark.parametrize(
    "damage", [Path.unlink, lambda chunk: chunk.write_bytes(bytes(chunk.stat().st_size))]
)
def test_damage_is_found_and_repaired(run, index, damage):
    files = Path(index, "columns.zarr", "dependency").rglob("*")
    damage(min(file for file in files if file.is_file() and file.suffix != ".json"))
    found = run("check", index, "--full", status=1)
    assert "--repair" in found.stdout
    assert "Found " in found.stderr
    done, *_, verdict = run("check", index, "--repair").stdout.splitlines()
    assert done.startswith("Recomputed")
    assert verdict == "g.bc is sound."
