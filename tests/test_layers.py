"""Imports point down, and form no circle."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import oocbc

LAYERS = ["_graph", "_readers", "_kernels", "_storage", "_engine", "_methods", "_cluster", "_api", "_apps"]
PACKAGE = Path(oocbc.__file__).parent


def height(name):
    """Modules beside the layers lie below them all, and the package itself is the public API."""
    layer = name.split(".")[1] if "." in name else "_api"
    return LAYERS.index(layer) if layer in LAYERS else -1


def imports(package):
    """Yield each module with each one that it imports, inside functions too."""
    paths = {".".join(p.relative_to(package.parent).with_suffix("").parts): p for p in package.rglob("*.py")}
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    for user, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names = [n if (n := f"{node.module}.{a.name}") in paths else node.module for a in node.names]
            yield from ((user, name) for name in names if name in paths)


def refuse_circles(pairs):
    """Among the modules and folders of any one folder. A folder's own module counts as one of them."""
    order = graphlib.TopologicalSorter()
    for pair in pairs:
        user, used = ([*name.split("."), "__init__"] for name in pair)
        depth = next((i for i, (a, b) in enumerate(zip(user, used, strict=False), 1) if a != b), 0)
        if depth:
            order.add(".".join(user[:depth]), ".".join(used[:depth]))
    order.prepare()


# The package gathers the public names of the top two layers, and apps use it as any program would.
PAIRS = [pair for pair in imports(PACKAGE) if pair[0] not in ("oocbc", "oocbc.__main__")]


def test_each_layer_imports_only_those_below_it():
    assert {name.split(".")[1] for name, _ in PAIRS} >= set(LAYERS)
    assert [(user, used) for user, used in PAIRS if height(used) > height(user)] == []


def test_no_layer_has_a_circle():
    refuse_circles(PAIRS)


def test_a_circle_through_a_function_is_found(tmp_path):
    (tmp_path / "top" / "inner").mkdir(parents=True)
    (tmp_path / "top" / "a.py").write_text("from top.inner import b")
    (tmp_path / "top" / "inner" / "b.py").write_text("")
    (tmp_path / "top" / "inner" / "c.py").write_text("def late():\n    import top.a")
    with pytest.raises(graphlib.CycleError):
        refuse_circles(imports(tmp_path / "top"))


def test_reading_scores_imports_nothing_heavy(tmp_path):
    oocbc.build([(0, 1), (1, 2)], tmp_path / "index").close()
    program = "import sys, oocbc; oocbc.open(sys.argv[1]).betweenness().top(1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, tmp_path / "index"], text=True).split()
    assert {"numba", "zarr", "h5py", "pandas", "matplotlib", "dask", "networkx"}.isdisjoint(loaded)
