"""Pictures of an index: the top nodes, the distribution of scores, and the network around the top."""

from pathlib import Path
from typing import Any

import numpy as np

from oocbc._apps.export.graph import ScoredGraph, highest
from oocbc._apps.plots.network import draw_network
from oocbc._apps.plots.style import BLUE, ORANGE, picture, plain_log_ticks
from oocbc._apps.terminal import counted, shortened
from oocbc._errors import InputError

PANELS = ("top", "distribution", "network")

_NOISE = 1e-12  # a share of the highest score that only rounding leaves


def plot(scored: ScoredGraph, path: str | Path, panel: str, top: int, name: str, normalized: bool) -> None:
    """Draw one of the PANELS, or "all" of them."""
    if not len(scored.node_score):
        raise InputError(f"{name} has no nodes, so there is nothing to draw. Add some edges first.")
    top = min(top, len(scored.node_score))
    bars = 0.9 + 0.22 * max(top, 5)
    layouts: dict[str, tuple[Any, float, list[float]]] = {  # the mosaic, its width and its rows' heights
        "all": ([["top", "network"], ["distribution", "network"]], 12, [bars, 2.9]),
        "top": ([["top"]], 7, [bars]),
        "distribution": ([["distribution"]], 7, [4]),
        "network": ([["network"]], 9, [7]),
    }
    mosaic, width, heights = layouts[panel]
    measure = "Betweenness" if scored.exact else "Estimated betweenness"
    with picture(path, width, sum(heights) + 0.7) as figure:
        sizes = f"{counted(len(scored.node_score), 'node')}, {counted(len(scored.edge_score), 'edge')}"
        figure.suptitle(f"{shortened(name)}: {sizes}", x=0.01, ha="left", fontsize=13)
        axes = figure.subplot_mosaic(mosaic, height_ratios=heights, width_ratios=[1, 1.9][: len(mosaic[0])])
        measure += ", normalised" if normalized else ", in pairs of nodes"
        if "top" in axes:
            _draw_top(axes["top"], scored, top, measure)
        if "distribution" in axes:
            _draw_distribution(axes["distribution"], scored, top, measure)
        if "network" in axes:
            draw_network(axes["network"], scored, top)


def _draw_top(axes: Any, scored: ScoredGraph, top: int, measure: str) -> None:
    best = highest(scored.node_score, top)
    scores = scored.node_score[best]
    bars = axes.barh(range(top), scores, height=0.7, color=ORANGE)
    axes.bar_label(bars, [f"{s:,.0f}" if s >= 100 else f"{s:.3g}" for s in scores], padding=3, fontsize=9)
    axes.set_yticks(range(top), [shortened(label, 24) for label in scored.graph.labels[best].tolist()])
    axes.set(xlim=(0, 1.2 * scores[0] or 1), ylim=(max(top, 5) - 0.5, -0.6), xticks=[], xlabel=measure)
    axes.tick_params(left=False)
    axes.spines["bottom"].set_visible(False)
    axes.set_title("The most central nodes")


def _draw_distribution(axes: Any, scored: ScoredGraph, top: int, measure: str) -> None:
    """Draw a histogram over a logarithmic axis, which has no place for the zeros."""
    ranked = -np.sort(-scored.node_score)
    scores = ranked[ranked > _NOISE * ranked[0]]
    axes.set_title("Distribution of scores")
    if not len(scores):
        axes.text(0.5, 0.5, "Every node scores 0.", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    bins = np.geomspace(min(scores[-1] / 1.1, scores[0] / 20), scores[0] * 1.1, 31)
    for part, colour in ((scores, BLUE), (scores[:top], ORANGE)):
        axes.hist(part, bins, color=colour, edgecolor="white", linewidth=0.5)
    if zeros := len(ranked) - len(scores):
        measure += f"\nNot shown: {counted(zeros, 'node')} with a score of 0"
    axes.set(xscale="log", xlabel=measure, ylabel="Nodes")
    axes.grid(axis="y")
    plain_log_ticks(axes.xaxis)
    if axes.get_ylim()[1] > 100:  # or the top nodes would not show
        axes.set(yscale="log", ylim=(0.7, 1.3 * axes.get_ylim()[1]))
        plain_log_ticks(axes.yaxis)
    else:
        axes.locator_params("y", integer=True, nbins=5)
