"""The network around the most central nodes."""

from typing import Any

import numpy as np

from oocbc._apps.export.graph import ScoredGraph
from oocbc._apps.plots.layout import positions, surroundings
from oocbc._apps.plots.style import BLUE, GREY, INK, ORANGE
from oocbc._apps.terminal import shortened
from oocbc._types import Floats

NODES = 120  # drawn in all

_NAMED = 25
_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]


def draw_network(axes: Any, scored: ScoredGraph, top: int) -> None:
    """Draw this last: the names are placed for the figure's final layout."""
    part = surroundings(scored, top, NODES)
    graph, count = part.graph, len(part.node_score)
    points = positions(count, graph.tail, graph.head)
    area = np.maximum(620 * min(1, 15 / top) * _shares(part.node_score), 18)
    _draw_edges(axes, part, points, np.sqrt(area) / 2)
    colours = [ORANGE if i < top else BLUE for i in range(count)]
    axes.scatter(*points.T, s=area, c=colours, edgecolors="white", linewidths=0.8, zorder=3)
    axes.set_title(
        "The network around them" if len(axes.figure.axes) > 1 else "Around the most central nodes"
    )
    axes.set_xlabel(
        f"{count:,} of {len(scored.node_score):,} nodes, the top {top} in orange. "
        f"Areas and line widths follow the {'scores' if scored.exact else 'estimated scores'}.",
        fontsize=9,
    )
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.margins(0.06)
    _name(axes, graph.labels[: min(top, _NAMED)].tolist(), points, np.sqrt(area) / 2)


def _draw_edges(axes: Any, part: ScoredGraph, points: Floats, radius: Floats) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array
    from matplotlib.patches import FancyArrowPatch

    graph, share = part.graph, _shares(part.edge_score)
    faintest = 0.12 * min(1, 500 / max(len(share), 1))
    widths, colours = 0.4 + 2.6 * share, to_rgba_array([INK] * len(share), faintest + 0.45 * np.sqrt(share))
    ends = np.stack([points[graph.tail], points[graph.head]], axis=1)
    axes.add_collection(LineCollection(list(ends), linewidths=widths, colors=colours))
    if graph.directed:  # more heads than these would hide the nodes
        for i in np.argsort(-share, kind="stable")[: 2 * NODES]:
            style = {
                "arrowstyle": "-|>",
                "mutation_scale": 9 + 8 * share[i],
                "shrinkB": radius[graph.head[i]],
            }
            axes.add_patch(FancyArrowPatch(*ends[i], **style, linewidth=0, color=GREY, zorder=2))


def _name(axes: Any, labels: list[Any], points: Floats, radius: Floats) -> None:
    """Put each name on the side of its node where it covers least."""
    from matplotlib.patheffects import withStroke

    axes.figure.draw_without_rendering()
    pixels = axes.figure.dpi / 72
    centres, reach = axes.transData.transform(points), radius[:, None] * pixels
    taken = np.hstack([centres - reach, centres + reach])
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for i, label in enumerate(labels):
        style = {"ha": "center", "va": "center", "fontsize": 9, "path_effects": halo, "in_layout": False}
        text = axes.annotate(shortened(label, 22), points[i], (0, 0), textcoords="offset points", **style)
        half = text.get_window_extent().size / 2
        offsets = np.array([side * (half + (reach[i] + 2) / np.hypot(*side)) for side in _SIDES])
        boxes = np.hstack([centres[i] + offsets - half, centres[i] + offsets + half])
        outside = 4 * half.prod() - _overlap(boxes, axes.bbox.extents[None])
        best = np.argmin((_overlap(boxes, taken) + outside).round())
        text.set_position(offsets[best] / pixels)
        taken = np.vstack([taken, boxes[best]])


def _overlap(boxes: Floats, others: Floats) -> Floats:
    """Return the area that each box (left, bottom, right, top) shares with the others."""
    sides = np.minimum(boxes[:, None, 2:], others[:, 2:]) - np.maximum(boxes[:, None, :2], others[:, :2])
    areas: Floats = sides.clip(0).prod(axis=2).sum(axis=1)
    return areas


def _shares(scores: Floats) -> Floats:
    return scores / (float(scores.max(initial=0)) or 1.0)
