import os
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import oocbc
from oocbc._apps.export.graph import ScoredGraph
from oocbc._apps.plots.layout import positions, surroundings
from tests.apps.cli.support import AWKWARD, build_path


@pytest.fixture
def figures(monkeypatch):
    """The figures that have been saved."""
    saved, save = [], Figure.savefig

    def spy(figure, *args, **options):
        saved.append(figure)
        save(figure, *args, **options)

    monkeypatch.setattr(Figure, "savefig", spy)
    return saved


def test_the_panels_show_the_scores(run, index, figures):
    run("plot", index, "-o", "p.png", "--top", "2", "--raw")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    panels = {axes.get_label(): axes for axes in figures[0].axes}
    assert [label.get_text() for label in panels["top"].get_yticklabels()] == ["d", "c"]
    assert [bar.get_width() for bar in panels["top"].patches] == pytest.approx([11, 8])
    assert sum(bar.get_height() for bar in panels["distribution"].containers[0]) == 3
    assert "4 nodes with a score of 0" in panels["distribution"].get_xlabel()
    areas = panels["network"].collections[-1].get_sizes()
    assert areas[0] / areas[1] == pytest.approx(11 / 8)
    assert [text.get_text() for text in panels["network"].texts] == ["d", "c"]


@pytest.mark.filterwarnings("error::UserWarning", "ignore::oocbc.InputWarning")
def test_labels_stay_text(run, figures):
    build_path(AWKWARD, "g.bc", directed=True)
    run("plot", "g.bc", "-o", "p.svg", "--top", "99", "--panel", "network")
    names = figures[0].axes[0].texts
    assert {"$\\frac$", "\\x1b[2J"} < {name.get_text() for name in names}
    assert not any(name.get_parse_math() for name in names)
    assert Path("p.svg").read_bytes().startswith(b"<?xml")


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_single_node(run, figures):
    build_path(["alone"], "g.bc")
    run("plot", "g.bc", "-o", "p.pdf")
    assert "Every node scores 0." in [text.get_text() for axes in figures[0].axes for text in axes.texts]


def test_refusals_leave_no_file(refused, monkeypatch):
    build_path([], "g.bc")
    assert "no nodes" in refused("plot", "g.bc", "-o", "p.png")
    assert ".png, .svg or .pdf" in refused("plot", "g.bc", "-o", "p.doc")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in refused("plot", "g.bc", "-o", "p.png")
    assert sorted(os.listdir()) == ["edges.txt", "g.bc"]


def test_each_top_node_gets_a_share_of_the_neighbours():
    graph = nx.Graph(
        [("big", "small")] + [("big", i) for i in range(30)] + [("small", -i) for i in (1, 2, 3)]
    )
    with oocbc.build(graph, sources="none") as index:
        labels = surroundings(ScoredGraph.of(index._view()), top=2, size=6).graph.labels.tolist()
    assert labels[:2] == ["big", "small"]
    assert sorted(label < 0 for label in labels[2:]) == [False, False, True, True]


def test_a_ring_is_laid_out_as_a_circle():
    ring = np.arange(12)
    points = positions(12, ring, np.roll(ring, 1))
    for lengths in (np.hypot(*points.T), np.hypot(*(points - np.roll(points, 1, axis=0)).T)):
        assert lengths.max() < 1.01 * lengths.min()


def test_no_picture_goes_inside_the_index(refused, index):
    assert "inside the index" in refused("plot", index, "-o", f"{index}/top.png", status=2)
