"""A replay's summary for people, and its leaders as a file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oocbc._apps.export import tables
from oocbc._apps.export.files import whole_file
from oocbc._apps.replay.result import PERCENTILES, Leaders
from oocbc._apps.terminal import counted, duration, table


def describe(summary: dict[str, Any]) -> Iterator[str]:
    """Turn `Replay.summary` into lines."""
    missed = f"{summary['missed_arrivals']:,} of {counted(summary['arrivals'], 'arrival')}"
    late = f", with a mean delay of {duration(summary['mean_delay'])}" if summary["missed"] else ""
    yield f"{_verdict(summary)} Missed {summary['missed']:.2%} ({missed}){late}."
    yield ""
    ways = ", ".join(f"{count:,} by {name}" for name, count in summary["strategies"].items())
    yield (
        f"Built on {counted(summary['built_on'], 'event')}, and replayed {summary['events']:,} "
        f"as {counted(summary['arrivals'], 'arrival')} in {duration(summary['busy_seconds'])} of work."
    )
    yield f"{summary['changes']:,} changed the graph{': ' * bool(ways)}{ways}."
    yield ""
    rows = {"all arrivals": summary["latency"], "changes only": summary["latency_of_changes"]}
    shown = [(name, *map(duration, row.values())) for name, row in rows.items() if row]
    yield from table([("latency", *PERCENTILES), *shown], "<" + ">" * len(PERCENTILES))
    if summary["model"]:
        yield ""
        yield from _projection(summary)


def _verdict(summary: dict[str, Any]) -> str:
    if not summary["missed"]:
        return "It keeps up."
    if summary["rate"] and summary["rate"] * summary["busy_seconds"] < summary["changes"]:
        return "It keeps up on average, and falls behind in bursts."
    return "It does not keep up."


def _projection(summary: dict[str, Any]) -> Iterator[str]:
    model = summary["model"]
    yield (
        f"t = t_S * n / p + t_M, with t_S = {1e6 * model['t_S']:,.2f} microseconds, "
        f"t_M = {duration(model['t_M'])}, n = {model['n']:,.0f} and p = {model['p']}."
    )
    for need in summary["workers_needed"]:
        rate = f"{need['rate']:,.0f}" if need["rate"] >= 100 else f"{need['rate']:.3g}"
        own = " (this stream's mean)" if need["rate"] == summary["rate"] else ""
        workers = (
            counted(need["workers"], "worker") if need["workers"] else "too fast for any number of workers"
        )
        yield f"  {rate} changes a second{own}: {workers}"
    if set(summary["strategies"]) != {"sweep"}:
        yield "Workers only sweep, and this run did not always, so trust only a count of 1."
        yield "To size a cluster, replay with --strategy sweep, or better with --cluster."
    elif model["p"] == 1:
        yield "This is a projection from one machine: t_M holds no time for a network."


def write_leaders(leaders: Leaders, path: str | Path) -> None:
    rows = [(int(time) if time.is_integer() else time, *rest) for time, *rest in leaders.rows()]
    format = tables.format_of(str(path))
    with whole_file(path) as file:
        table = tables.Table(("time", "rank", "node", "betweenness"), rows)
        tables.write(file, table, format if format in ("json", "parquet") else "csv")
