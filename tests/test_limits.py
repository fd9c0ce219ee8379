"""Defaults respect a container's limits, wherever its control groups keep them."""

from types import SimpleNamespace

import pytest

from oocbc import _limits
from oocbc._api.options import settings

GB = 10**9
V2 = "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"
V1 = (
    "31 20 0:27 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "32 20 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct"
)
CASES = {
    "no groups": ("", "", {}, 64, 100 * GB),
    "no limits": ("0::/a", V2, {"a/cpu.max": "max 100000", "a/memory.max": "max"}, 64, 100 * GB),
    "own namespace": ("0::/", V2, {"cpu.max": "150000 100000", "memory.max": 2 * GB}, 2, 2 * GB),
    "nested": (
        "0::/a/b",
        V2,
        {
            "a/cpu.max": "300000 100000",
            "a/b/cpu.max": "800000 100000",
            "a/memory.max": 4 * GB,
            "a/memory.stat": f"anon {GB}\nfile {3 * GB}\n",
            "a/b/memory.max": "max",
        },
        3,
        3 * GB,
    ),
    "throttled": ("0::/a", V2, {"a/memory.high": GB, "a/cpu.max": "5000 100000"}, 1, GB),
    "version 1": (
        "4:memory:/a/b\n2:cpu,cpuacct:/a/b",
        V1.format("/"),
        {
            "memory/a/memory.limit_in_bytes": 6 * GB,
            "memory/a/b/memory.limit_in_bytes": 2**63 - 4096,
            "cpu,cpuacct/a/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/a/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/a/b/cpu.cfs_quota_us": 400000,
            "cpu,cpuacct/a/b/cpu.cfs_period_us": 100000,
        },
        4,
        6 * GB,
    ),
    "version 1, with only our group mounted": (
        "4:memory:/docker/x\n2:cpu,cpuacct:/docker/x",
        V1.format("/docker/x"),
        {"memory/memory.limit_in_bytes": 8 * GB, "memory/memory.stat": f"rss 5\ntotal_rss {2 * GB}\n"},
        64,
        6 * GB,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_defaults_are_the_tightest_limits(case, tmp_path, monkeypatch):
    groups, mounts, limits, cores, memory = CASES[case]
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text))
    monkeypatch.setattr(_limits, "ROOT", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    found = settings(None, None)
    assert (found.threads, found.memory) == (cores, memory // 2)
