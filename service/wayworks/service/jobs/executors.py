"""Names for the processes that run jobs, by which a neighbour can tell that one has died."""

import hashlib
import os
import socket
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil


def new_executor(pid: int) -> str:
    """Return a name that is never used again, so DBOS itself never restarts a turn."""
    return f"{_process_space()}:{pid}:{uuid.uuid4().hex[:12]}"


def is_known_dead(executor: str) -> bool:
    """Only a process on this machine can be seen. The others must outstay their lease."""
    space, _, rest = executor.partition(":")
    if space != _process_space():
        return False
    try:
        return psutil.Process(int(rest.partition(":")[0])).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as refusal:
        return isinstance(refusal, psutil.NoSuchProcess)


@cache
def _process_space() -> str:
    """Return what is equal for processes in which a process id means the same."""
    boot = str(psutil.boot_time())
    with suppress(OSError):  # On Linux, containers may share a host name but not their processes.
        boot = Path("/proc/sys/kernel/random/boot_id").read_text()
        boot += str(Path("/proc/self/ns/pid").readlink())
    user = os.getuid() if hasattr(os, "getuid") else ""  # Others' processes may be hidden.
    return hashlib.sha256(f"{socket.gethostname()} {boot} {user}".encode()).hexdigest()[:16]
