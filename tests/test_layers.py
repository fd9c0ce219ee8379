"""Imports point down."""

import ast
import subprocess
import sys
from pathlib import Path

import oocbc

LAYERS = ["_graph", "_readers", "_kernels", "_storage", "_engine", "_api", "_apps"]
PACKAGE = Path(oocbc.__file__).parent


def height(name):
    """Modules beside the layers lie below them all, and the package itself is the public API."""
    layer = name.split(".")[1] if "." in name else "_api"
    return LAYERS.index(layer) if layer in LAYERS else -1


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{a.name}" if a.name in LAYERS else node.module for a in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_each_layer_imports_only_those_below_it():
    paths = set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}
    pairs = [
        (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts), name)
        for path in paths
        for name in imported(path)
        if name.split(".")[0] == "oocbc"
    ]
    assert {name.split(".")[1] for name, _ in pairs} >= set(LAYERS)
    assert [(user, used) for user, used in pairs if height(used) > height(user)] == []


def test_reading_scores_imports_nothing_heavy(tmp_path):
    oocbc.build([(0, 1), (1, 2)], tmp_path / "index").close()
    program = "import sys, oocbc; oocbc.open(sys.argv[1]).betweenness().top(1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, tmp_path / "index"], text=True).split()
    assert {"numba", "zarr", "h5py", "pandas", "matplotlib", "dask", "networkx"}.isdisjoint(loaded)
