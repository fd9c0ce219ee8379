"""One JSON file for each suite. It names the hardware and the versions, and no paths or hosts."""

import importlib.metadata
import json
import platform
from collections.abc import Iterable
from pathlib import Path

import psutil

_PACKAGES = ("oocbc", "numpy", "numba", "zarr", "h5py", "distributed", "igraph", "networkit", "rustworkx")


def blank(name: str, quick: bool) -> dict:
    return {
        "suite": name,
        "quick": quick,
        "status": "unfinished",
        "seconds": None,
        "longest_compilation": 0.0,
        "hardware": {
            "processor": _processor(),
            "cores": psutil.cpu_count(),
            "memory_bytes": psutil.virtual_memory().total,
            "system": platform.system(),
        },
        "versions": {"python": platform.python_version()}
        | {package: importlib.metadata.version(package) for package in _PACKAGES},
        "figures": [],
        "cases": {},
        "checks": [],
        "charts": [],
    }


def save(folder: Path, result: dict) -> None:
    draft = folder / f"{result['suite']}.draft"
    draft.write_text(json.dumps(result, indent=1, default=lambda value: value.tolist()))
    draft.replace(draft.with_suffix(".json"))


def load(folder: Path, name: str) -> dict:
    return json.loads((folder / f"{name}.json").read_text())


def load_all(folder: Path, names: Iterable[str]) -> list[dict]:
    return [load(folder, name) for name in names if (folder / f"{name}.json").exists()]


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())
