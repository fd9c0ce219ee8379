"""Results as Markdown: each target beside its figure, then the times of each case, then the checks."""

from benchmarks import measure

_SCALES = {
    "s": ((86400, " days"), (3600, " h"), (1, " s"), (1e-3, " ms")),
    "bytes": ((1e12, " TB"), (1e9, " GB"), (1e6, " MB"), (1e3, " kB")),
    "bytes/s": ((1e9, " GB/s"), (1e6, " MB/s")),
    "share": ((0.01, "%"),),
    "x": ((1, "\N{MULTIPLICATION SIGN}"),),
    "": ((1, ""),),
}
_SPREAD = ("mean", "geomean", "median", "p99", "slowest")
_SPREAD_TITLES = ("Mean", "Geometric mean", "Median", "99th percentile", "Slowest")


def markdown(results: list[dict]) -> str:
    tables = {
        "Figures": (("Suite", "Work", "Target", "Figure", "Met", *_SPREAD_TITLES), _figures),
        "Times": (("Suite", "Case", "Time of", "Count", *_SPREAD_TITLES), _times),
        "Suites": (
            (
                "Suite",
                "Status",
                "Took",
                "Compiling in a timing",
                "Checks passed",
                "Verified by",
                "Failed checks",
            ),
            _status,
        ),
    }
    parts = sorted({_setting(result) for result in results})
    for title, (columns, rows) in tables.items():
        cells = [(result["suite"], *row) for result in results for row in rows(result)]
        lines = ("| " + " | ".join(row) + " |" for row in (columns, ["---"] * len(columns), *cells))
        parts.append(f"## {title}\n\n" + "\n".join(lines))
    return "\n\n".join(parts) + "\n"


def spell(value: float, unit: str) -> str:
    scale, suffix = next((pair for pair in _SCALES[unit] if abs(value) >= pair[0]), _SCALES[unit][-1])
    value /= scale
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}") + suffix


def _setting(result: dict) -> str:
    hardware = result["hardware"]
    versions = ", ".join(f"{name} {version}" for name, version in result["versions"].items())
    memory = spell(hardware["memory_bytes"], "bytes")
    return f"{hardware['processor']}, {hardware['cores']} cores, {memory}, {hardware['system']}; {versions}."


def _figures(result: dict):
    for figure in result["figures"]:
        value, unit, least, most = (figure[key] for key in ("value", "unit", "least", "most"))
        target = met = ""
        if least is not None:
            target, met = f"at least {spell(least, unit)}", "yes" if value >= least else "**no**"
        elif most is not None:
            target, met = f"at most {spell(most, unit)}", "yes" if value <= most else "**no**"
        met = "not judged" if met and result["quick"] else met
        yield figure["work"], target, spell(value, unit), met, *_spread(figure["times"])


def _times(result: dict):
    """List each fact of a case whose name ends in `_seconds`."""
    for name, case in result["cases"].items():
        for key in (key for key in case if key.endswith("_seconds")):
            times = measure.spread(measure.pooled([case[key]]))
            yield name, key.removesuffix("_seconds").replace("_", " "), f"{times['count']:,}", *_spread(times)


def _spread(times: dict | None) -> list[str]:
    if times is None:
        return [""] * len(_SPREAD)
    return [spell(times[key], "s") if times["count"] > 1 or key == "median" else "" for key in _SPREAD]


def _status(result: dict):
    checks = result["checks"]
    failed = [check["what"] for check in checks if not check["passed"]]
    yield (
        result["status"] if result["status"] == "done" else f"**{result['status']}**",
        spell(result["seconds"], "s") if result["seconds"] else "",
        spell(result["longest_compilation"], "s"),
        f"{len(checks) - len(failed)} of {len(checks)}",
        "; ".join(dict.fromkeys(check["how"] for check in checks)),
        "; ".join(failed),
    )
