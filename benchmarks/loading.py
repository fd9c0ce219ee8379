"""Time and memory to load integer edges, against pyarrow's CSV reader on the same file."""

import json
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

from oocbc._readers import read


def run(data: Path | None, quick: bool) -> dict:
    """Load seeded random graphs of three sizes. They are generated, so `data` is not used."""
    largest = 2_000_000 if quick else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        sizes = [_measure(Path(folder) / "edges.csv", largest // share) for share in (4, 2, 1)]
    return {
        "sizes": sizes,
        "times_pyarrow": sizes[-1]["seconds"] / sizes[-1]["pyarrow_seconds"],
        "target": 3.0,
        "time_exponent": _exponent(sizes, "seconds"),  # 1 is linear
        "memory_exponent": _exponent(sizes, "peak_bytes"),
    }


def _measure(path: Path, edges: int) -> dict:
    source, target = np.random.default_rng(0).integers(edges // 10, size=(2, edges))
    pyarrow.csv.write_csv(pyarrow.table({"source": source, "target": target}), path)
    tracemalloc.start()
    repeats = read(path).repeats
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "edges": edges,
        "repeats": repeats,
        "seconds": _best(lambda: read(path)),
        "pyarrow_seconds": _best(lambda: pyarrow.csv.read_csv(path)),
        "peak_bytes": peak,
    }


def _best(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def _exponent(sizes: list[dict], key: str) -> float:
    return float(np.polyfit(np.log([s["edges"] for s in sizes]), np.log([s[key] for s in sizes]), 1)[0])


if __name__ == "__main__":
    print(json.dumps(run(None, "--quick" in sys.argv), indent=2))
