"""A replay's two pictures: latency against the gaps between arrivals, and the leaders over time."""

from pathlib import Path
from typing import Any

import numpy as np

from oocbc._apps.plots.style import BLUE, GREY, INK, ORANGE, picture
from oocbc._apps.replay.result import Leaders, Replay
from oocbc._apps.terminal import counted, duration, shortened
from oocbc._types import Array, Floats

_UNIX_TIMES = (1e8, 1e10)  # times outside 1973 to 2286 are shown as plain seconds
_TICKS = {1e-6: "1 µs", 1e-5: "10 µs", 1e-4: "0.1 ms", 1e-3: "1 ms", 0.01: "10 ms", 0.1: "0.1 s", 1: "1 s"}
_TICKS |= {10: "10 s", 60: "1 min", 600: "10 min", 3600: "1 h", 86_400: "1 day", 2_592_000: "30 days"}
_SHORTEST = 1e-6
_COLOURS = (BLUE, ORANGE, "#3a9a5c", "#c9413f", "#8462b5", "#8c5a47", "#d467a9", "#1fa3b3", "#a39b1c", INK)


def draw_latency(result: Replay, path: str | Path) -> None:
    latency, missed = np.maximum(result.latency, _SHORTEST), result.delays > 0
    kinds = (
        ("no change to the graph", ~missed & ~result.changed, GREY),
        ("done in time", ~missed & result.changed, BLUE),
        ("missed", missed, ORANGE),
    )
    known = np.isfinite(result.gaps)
    dots = {"s": float(np.clip(8000 / len(latency), 4, 24)), "linewidths": 0, "rasterized": True}
    with picture(path, 11, 4.6) as figure:
        against, along = figure.subplots(1, 2, sharey=True)
        times = _time_axis(along, result.times)
        for name, chosen, colour in kinds:
            label = f"{name} ({np.count_nonzero(chosen):,})"
            style = {"color": colour, "alpha": 0.9 if name == "missed" else 0.55, **dots}
            against.scatter(result.gaps[chosen & known], latency[chosen & known], **style)
            along.scatter(times[chosen], latency[chosen], label=label, **style)
        against.set(xscale="log", yscale="log", xlabel="gap to the next arrival", ylabel="latency")
        for axis in (against.xaxis, against.yaxis):
            axis.set_ticks(list(_TICKS), list(_TICKS.values()))
            axis.set_ticks([], minor=True)
        gaps = result.gaps[known] if known.any() else latency
        against.set_xlim(gaps.min() / 4, gaps.max() * 2)
        against.set_ylim(latency.min() / 2, max(latency.max() * 2, gaps.min() * 5))
        _shade_missed(against)
        against.set_title("Latency against the gap to the next arrival")
        along.set_title("Latency over time")
        for axes in (against, along):
            axes.grid()
        figure.legend(loc="outside lower center", ncols=3, markerscale=(36 / dots["s"]) ** 0.5)
        figure.suptitle(_headline(result), x=0.01, ha="left", fontsize=13, fontweight="bold")


def draw_leaders(leaders: Leaders, path: str | Path) -> None:
    """Name those who came first at some time, and then those with the highest peaks. The others are grey."""
    scores = np.nan_to_num(leaders.scores)
    peak, when = scores.max(axis=0), scores.argmax(axis=0)
    led = np.isin(np.arange(len(peak)), scores.argmax(axis=1))
    named = np.lexsort((-peak, ~led))[: min(max(leaders.top, int(led.sum())), len(_COLOURS))]
    named = named[np.argsort(-peak[named], kind="stable")]
    with picture(path, 9, 5) as figure:
        axes = figure.subplots()
        times = _time_axis(axes, leaders.times)
        others = np.delete(leaders.scores, named, axis=1)
        if others.size:
            axes.plot(times, others, color=GREY, linewidth=0.8)[0].set_label(
                f"once among the top {leaders.top}"
            )
            figure.legend(loc="outside lower right")
        for i, colour in reversed(list(zip(named, _COLOURS, strict=False))):
            axes.plot(
                times,
                leaders.scores[:, i],
                color=colour,
                linewidth=1.8,
                marker="o",
                ms=4,
                markevery=[when[i]],
            )
        ceiling = 1.06 * float(np.nanmax(leaders.scores)) or 1.0
        axes.set(ylim=(0, ceiling), ylabel="betweenness (normalised)")
        axes.margins(x=0.01)
        axes.grid(axis="y")
        axes.set_title("The most central nodes over time")
        for i, colour, height in zip(named, _COLOURS, _apart(peak[named] / ceiling, 0.042), strict=False):
            axes.annotate(
                shortened(leaders.nodes[i], 24),
                (times[when[i]], peak[i]),
                (1.03, height),
                textcoords="axes fraction",
                va="center",
                color=colour,
                fontweight="bold",
                arrowprops={
                    "arrowstyle": "-",
                    "color": colour,
                    "linewidth": 0.6,
                    "ls": ":",
                    "relpos": (0, 0.5),
                },
            )


def _headline(result: Replay) -> str:
    late = f", by {duration(result.mean_delay)} on average" if result.missed else ""
    return f"{result.missed:.2%} of {counted(len(result.times), 'arrival')} missed{late}"


def _shade_missed(axes: Any) -> None:
    gaps, ceiling = np.array(axes.get_xlim()), axes.get_ylim()[1]
    axes.fill_between(gaps, gaps, max(ceiling, gaps[1]), color=ORANGE, alpha=0.1, linewidth=0, zorder=0)
    axes.plot(gaps, gaps, color=ORANGE, linewidth=1)
    axes.text(0.012, 0.985, "missed", color=ORANGE, va="top", transform=axes.transAxes)


def _time_axis(axes: Any, times: Floats) -> Array:
    """Label the x axis, and return the values to plot on it."""
    from matplotlib import dates

    if not _UNIX_TIMES[0] <= times[0] <= times[-1] <= _UNIX_TIMES[1]:
        axes.set_xlabel("time (s)")
        return times
    in_days = 2 < (times[-1] - times[0]) / 86_400 < 90  # where round dates would put the 29th beside the 1st
    locator: Any = dates.AutoDateLocator(  # type: ignore[no-untyped-call]
        minticks=2, maxticks=6, interval_multiples=not in_days
    )
    axes.xaxis.set_major_locator(locator)
    formatter: Any = dates.ConciseDateFormatter(locator, usetex=False)  # type: ignore[no-untyped-call]
    formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = "%b %d"
    formatter.offset_formats = ["", "%Y", "%Y", "%Y", "%Y-%m-%d", "%Y-%m-%d %H:%M"]
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel("time (UTC)")
    return (times * 1e6).astype("datetime64[us]")


def _apart(heights: Floats, step: float) -> Floats:
    """Move falling heights in [0, 1] so that they are at least a step apart.

    >>> _apart(np.array([0.75, 0.75, 0.0, 0.0]), 0.25).tolist()
    [0.75, 0.5, 0.25, 0.0]
    """
    steps: Floats = step * np.arange(len(heights), dtype=np.float64)
    lifted: Floats = np.maximum(np.minimum.accumulate(heights + steps), steps[-1])
    return lifted - steps
