"""The manual's examples run, and its links lead somewhere."""

import doctest
import os
import re
import subprocess
import sysconfig
import tomllib
from collections.abc import Mapping
from pathlib import Path

import networkx as nx
import pytest

import oocbc
from oocbc._apps.cli import main
from tests.cluster.fixtures import client

__all__ = ["client"]

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
COMMANDS = {
    name: [
        line
        for block in re.findall("```sh\n(.*?)```", text, flags=re.DOTALL)
        for line in block.splitlines()
        if not line.startswith(("tools/", "python -m benchmarks"))  # too long to run as written
    ]
    for name, text in TEXTS.items()
}


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if ">>>" in text])
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub("^```.*", "", TEXTS[name], flags=re.MULTILINE)
    test = doctest.DocTestParser().get_doctest(text, {}, name, str(PAGES[name]), 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("name", [name for name, lines in COMMANDS.items() if lines])
def test_shell_examples(name, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    edges, script = list(nx.karate_club_graph().edges), "\n".join(COMMANDS[name])
    Path("edges.txt").write_text("".join(f"{u} {v}\n" for u, v in edges))
    Path("messages.txt").write_text("".join(f"{u} {v} {86400 * i}\n" for i, (u, v) in enumerate(edges)))
    Path("changes.txt").write_text("+ 5 30\n")
    if "build edges.txt" not in script:
        oocbc.build(edges, "social.bc").close()
    if "$SCHEDULER" in script:
        monkeypatch.setenv("SCHEDULER", request.getfixturevalue("client").scheduler.address)
        monkeypatch.setenv("FOLDER", str(tmp_path / "rows"))
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr
    assert [file for file in re.findall(r"\w+\.(?:csv|png|bc)", script) if not Path(file).exists()] == []


def test_links():
    links = [(name, link) for name, text in TEXTS.items() for link in re.findall(r"\]\(([^):]+)\)", text)]
    assert {f"docs/{name}" for name in PAGES} - {link for _, link in links} == {"docs/README.md"}
    for name, link in links:
        file, _, anchor = link.partition("#")
        target = PAGES[name].parent / (file or name)
        assert target.exists(), f"{name} links to {link}"
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), flags=re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{name} links to {link}"


def test_every_public_name_command_option_and_extra_is_mentioned():
    """An option may go by its name in Python, and `--no-sync` by `sync`."""
    words = set(re.findall(r"\w+", " ".join(TEXTS.values()).replace("-", "_").replace("__", " ")))
    methods = {name for kind in (oocbc.Index, oocbc.Scores, oocbc.Preview) for name in vars(kind)}
    flags = [
        option.opts + option.secondary_opts for command in main.commands.values() for option in command.params
    ]
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    names = {*oocbc.__all__, *methods, *main.commands, *extras} - set(dir(Mapping))
    assert {name for name in names - words if not name.startswith("_")} == set()
    assert [
        each for each in flags if words.isdisjoint(flag.strip("-").replace("-", "_") for flag in each)
    ] == []
