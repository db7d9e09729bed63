"""The defaults in a container, from the files by which Linux tells its quotas."""

import os

import pytest

from wayworks.service.settings import Settings
from wayworks.solvers import machine

GIB = 2**30
SECOND = "0::/pod/box\n", "30 20 0:26 / {0} rw shared:4 - cgroup2 cgroup2 rw\n"
FIRST = (
    "4:memory:/docker/ab\n2:cpu,cpuacct:/docker/ab\n0::/\n",
    "31 20 0:27 /docker/ab {0}/cpu ro - cgroup cgroup rw,cpu,cpuacct\n"
    "32 20 0:28 /docker/ab {0}/memory ro master:9 - cgroup cgroup rw,memory\n",
)
PERIOD = {"cpu/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("layout", "files", "threads", "workers", "memory_gib"),
    [
        (("", ""), {}, 8, 16, 8),
        (SECOND, {"pod/box/cpu.max": "max 100000", "pod/box/memory.max": "max"}, 8, 16, 8),
        (SECOND, {"pod/box/cpu.max": "150000 100000", "pod/box/memory.max": 2 * GIB}, 2, 1, 1.5),
        (SECOND, {"pod/box/cpu.max": "900000 100000", "pod/cpu.max": "20000 100000"}, 1, 1, 8),
        (SECOND, {"memory.max": 8 * GIB}, 8, 4, 6),
        (
            FIRST,
            PERIOD | {"cpu/cpu.cfs_quota_us": 1200000, "memory/memory.limit_in_bytes": 4 * GIB},
            8,
            2,
            3,
        ),
        (FIRST, PERIOD | {"cpu/cpu.cfs_quota_us": 300000}, 3, 1, 8),
        (
            FIRST,
            PERIOD | {"cpu/cpu.cfs_quota_us": -1, "memory/memory.limit_in_bytes": 2**63 - 4096},
            8,
            16,
            8,
        ),
    ],
)
def test_on_a_host_of_64_cores(tmp_path, monkeypatch, layout, files, threads, workers, memory_gib):
    for name, text in (
        files | {"cgroup": layout[0], "mountinfo": layout[1].format(tmp_path)}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text))
    monkeypatch.setattr(machine, "ABOUT_US", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    settings = Settings()
    assert (settings.threads, settings.workers) == (threads, workers)
    assert settings.max_worker_memory == memory_gib * GIB
    assert settings.max_import_memory == min(memory_gib, 4) * GIB


def test_a_small_container_has_fewer_slots_unless_they_are_set(monkeypatch):
    monkeypatch.setattr("wayworks.service.settings.memory_quota", lambda: GIB)
    monkeypatch.setenv("WAYWORKS_CHECK_SLOTS", "3")
    settings = Settings()
    assert (settings.solve_slots, settings.check_slots, settings.import_slots) == (1, 3, 1)
