"""Kill writers at random moments, cut the power at every sync point, and fail every write."""

import argparse
import collections
import os
import random
import sys
import tempfile
from pathlib import Path

import pytest

from tests.durability import kills

HERE = Path(__file__).parent
QUIETLY = ["-q", "--tb=short", "-pno:cacheprovider", "-Wignore::pytest.PytestAssertRewriteWarning"]
SIMULATIONS = {
    "power": f"{HERE}/test_power_loss.py::test_nothing_is_lost",
    "faults": f"{HERE}/test_faults.py::test_a_fault_is_reported_and_loses_nothing",
}


class Tally:
    """A plugin that keeps one share of the stories, and adds up what they report."""

    def __init__(self, share, shares):
        self.counts, self._share = collections.Counter(), slice(share - 1, None, shares)

    def pytest_collection_modifyitems(self, items):
        items[:] = items[self._share]

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            self.counts.update(stories=1, **dict(report.user_properties))


def main():
    parser = argparse.ArgumentParser(prog="tools/soak", description=__doc__)
    add, parts = parser.add_argument, ["kills", *SIMULATIONS]
    add("--only", nargs="+", choices=parts, default=parts, help="some of the three parts")
    add("--kills", type=int, default=2000, help="how many (default: 2000)")
    add("--seed", type=int, default=random.randrange(2**32), help="for the graphs and updates of the kills")
    add("--share", nargs=2, type=int, default=[1, 1], metavar=("I", "N"), help="do the Ith of N shares")
    add("--folder", help="where to make the indexes (default: the temporary folder)")
    arguments = parser.parse_args()
    share, shares = arguments.share
    if not 1 <= share <= shares <= arguments.kills:
        parser.error("--share I N needs 1 <= I <= N, and --kills must be at least N")
    if "kills" in arguments.only:
        folder = Path(tempfile.mkdtemp(prefix="oocbc-soak-", dir=arguments.folder))
        print(f"Seed {arguments.seed}. After a failure the index stays in {folder}.", flush=True)
        count, chance = len(range(share - 1, arguments.kills, shares)), random.Random(arguments.seed + share)
        during, updates = kills.soak(count, folder, chance)
        folder.rmdir()
        print(f"{during.total():,} kills, and none of {updates:,} acknowledged updates lost.")
        print("Killed in:", ", ".join(f"{doing} {count}" for doing, count in during.most_common()))
    if tests := [test for part, test in SIMULATIONS.items() if part in arguments.only]:
        os.environ.setdefault("OOCBC_DEPTH", "1")
        tempfile.tempdir, tally = arguments.folder, Tally(share, shares)
        status = pytest.main([*QUIETLY, *tests], [tally])
        print("Survived:", ", ".join(f"{count:,} {what}" for what, count in tally.counts.items()))
        sys.exit(status)


if __name__ == "__main__":
    main()
