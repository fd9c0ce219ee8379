"""Run the benchmark suites, each in a process of its own, and print each target beside its figure."""

import argparse
import multiprocessing
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import bench, plots, report, results
from benchmarks.suites import NAMES

# Each suite's process is forked from one that has imported these, and done nothing else.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["benchmarks.bench", "h5py", "networkit", "numba", "pandas", "zarr"])


def main() -> int:
    options = _options()
    output, names = options.output.absolute(), options.only or NAMES
    if not options.report:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that indexes are deleted then too
        if options.fresh or not options.only:
            shutil.rmtree(output / "peer-cache", ignore_errors=True)
        output.mkdir(parents=True, exist_ok=True)
        for name in names:
            _run(name, output, None if options.quick else options.data.absolute())
    found = results.load_all(output, names)
    if not found:
        sys.exit(f"There are no results in {options.output}. Run some suites first.")
    for result in found:
        plots.draw(result, output)
    text = report.markdown(found)
    (output / "report.md").write_text(text, encoding="utf-8")
    print(text)
    return int(any(result["status"] != "done" for result in found))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("data", nargs="?", type=Path, metavar="DATA", help="the folder of real graphs")
    add("--quick", action="store_true", help="use tiny generated graphs, and judge no times")
    add("--only", nargs="+", choices=NAMES, metavar="NAME", help=f"some of: {', '.join(NAMES)}")
    add("--output", type=Path, metavar="FOLDER", help="for results and indexes: results, or results/quick")
    add("--report", action="store_true", help="run nothing, and report the results that are there")
    add("--fresh", action="store_true", help="with --only, time the peers again, as a whole run always does")
    options = parser.parse_args()
    if not (options.quick or options.report or (options.data and options.data.is_dir())):
        parser.error("give the folder of real graphs, or --quick, or --report")
    options.output = options.output or Path("results/quick" if options.quick else "results")
    return options


def _run(name: str, output: Path, data: Path | None) -> None:
    """The scratch folder belongs to this process, so it goes even if the suite's process is killed."""
    print(f"{name} ...", file=sys.stderr, flush=True)
    started = time.perf_counter()
    results.save(output, results.blank(name, quick=data is None))
    with tempfile.TemporaryDirectory(prefix="scratch-", dir=output) as scratch:
        process = _PROCESSES.Process(target=bench.main, args=(name, output, Path(scratch), data))
        process.start()
        try:
            process.join()
        finally:
            process.kill()
            process.join()
    result = results.load(output, name)
    result.update(status="failed" if process.exitcode else "done", seconds=time.perf_counter() - started)
    results.save(output, result)
    print(f"{name}: {result['status']} after {result['seconds']:.0f} s", file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main())
