"""Loading ten million edges with integer labels, beside pyarrow's CSV reader. See `benchmarks.loading`."""

from benchmarks import loading
from benchmarks.bench import Bench


def run(bench: Bench) -> None:
    found = loading.run(bench.data, bench.quick)
    sizes = found["sizes"]
    for size in sizes:
        bench.case(f"{size['edges']:,} edges", load_seconds=size["seconds"], **size)
    work = f"Loading {sizes[-1]['edges']:,} edges, time against pyarrow"
    bench.figure(work, found["times_pyarrow"], "x", most=found["target"], times=[sizes[-1]["seconds"]])
    bench.figure("Peak memory", sizes[-1]["peak_bytes"], "bytes")
    for cost in ("time", "memory"):
        bench.figure(f"Exponent of {cost}, where 1 is linear", found[f"{cost}_exponent"], "", most=1.25)
    readers = {"oocbc.read": "seconds", "pyarrow": "pyarrow_seconds"}
    series = {name: {size["edges"]: size[key] for size in sizes} for name, key in readers.items()}
    bench.chart("lines", "Loading integer edges", series, x="edges", y="seconds")
