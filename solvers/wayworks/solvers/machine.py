"""The cores and memory that this process may use, of which a container often has only a share."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

ABOUT_US = Path("/proc/self")
NO_MEMORY_QUOTA = 2**60  # The first version of control groups says "none" with a huge number.


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [
        _numbers(group / "cpu.max")
        or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _control_groups("cpu")
    ]
    return min([cores or 1, *(math.ceil(q[0] / q[1]) for q in quotas if len(q) == 2)])


def memory_quota() -> int | None:
    """Return the bytes at which the kernel starts to kill our processes, if it has been told to."""
    quotas = [
        quota
        for group in _control_groups("memory")
        for name in ("memory.max", "memory.limit_in_bytes")
        for quota in _numbers(group / name)
    ]
    return min((quota for quota in quotas if quota < NO_MEMORY_QUOTA), default=None)


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of our group and of those above it, whose quotas hold for us too."""
    # By controller. The second version has one group for all, under an empty name.
    ours: dict[str, PurePosixPath] = {}
    for line in _text(ABOUT_US / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        ours |= dict.fromkeys(controllers.split(","), PurePosixPath(group))
    for line in _text(ABOUT_US / "mountinfo").splitlines():
        _, _, _, top, folder, *_, kind, _, options = line.split(" ")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options.split(",")):
            own = ours.get("" if kind == "cgroup2" else controller)
            if own and own.is_relative_to(top):
                below = own.relative_to(top)
                yield from (Path(folder, each) for each in (below, *below.parents))


def _numbers(file: Path) -> list[int]:
    """Leave out "max" and -1, which stand for no quota."""
    return [int(word) for word in _text(file).split() if word.isdigit()]


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:  # It is not Linux, or the group lacks this controller.
        return ""
