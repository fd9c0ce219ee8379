"""One picture for each suite that asks for charts, with a panel for each. All scales are logarithmic."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

_MARKERS = "osD^vP"


def draw(result: dict, folder: Path) -> None:
    path, charts = folder / f"{result['suite']}.png", result["charts"]
    path.unlink(missing_ok=True)
    if not charts:
        return
    figure = Figure(figsize=(7.5 * len(charts), 4.4), layout="constrained")
    for axes, chart in zip(figure.subplots(1, len(charts), squeeze=False)[0], charts, strict=True):
        _panel(axes, chart)
    figure.savefig(path, dpi=110)


def _panel(axes: Axes, chart: dict) -> None:
    lines = chart["kind"] == "lines"
    for (name, points), marker in zip(chart["series"].items(), _MARKERS, strict=False):
        if points:
            axes.plot(*zip(*points, strict=True), marker=marker, linestyle="-" if lines else "", label=name)
    axes.set(title=chart["title"], xlabel=chart["x"], ylabel=chart["y"], yscale="log")
    if lines:
        axes.set_xscale("log")
    else:
        axes.margins(x=0.12)
    for axis in (axes.xaxis, axes.yaxis) if lines else (axes.yaxis,):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.7g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, frameon=False, fontsize=8)
