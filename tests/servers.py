"""Real `wayworks serve` and `wayworks worker` processes, for tests and benchmarks.

with Server(tmp_path, solve_slots=1) as server:
    server.stub.Solve(request)  # Or connect a client to server.address.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import grpc
import psutil

from wayworks.v1.solver_pb2_grpc import SolverServiceStub

START_PATIENCE_S = 300  # A cold cache is compiled first.
KEPT_VARIABLES = ("WAYWORKS_CACHE_DIR",)


def wait_for(condition, patience_s=60, every_s=0.02):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {patience_s} s in vain"
        time.sleep(every_s)
    return value


def is_dead(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Command:
    """Keywords are settings. Jobs are kept in `folder` unless `database` says otherwise."""

    def __init__(self, subcommand, folder, environment=None, flags=(), **settings):
        defaults = {"database": f"sqlite:///{folder}/jobs.db", "precompile": False}
        defaults["preload"] = "waste"  # Most tests need no more, and so start sooner.
        variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("WAYWORKS_") or name in KEPT_VARIABLES
        }
        for name, value in (defaults | settings).items():
            if value is not None:
                variables[f"WAYWORKS_{name.upper()}"] = str(value)
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as log:
            self.log_file = Path(log.name)
            self.process = subprocess.Popen(
                [sys.executable, "-m", "wayworks.cli", subcommand, *flags],
                env=variables | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def events(self, event=None):
        """Return the log's JSON lines so far, or those of one event."""
        lines = self.log_file.read_text().split("\n")[:-1]
        records = [json.loads(line) for line in lines if line.startswith("{")]
        return [record for record in records if event in (None, record["event"])]

    def wait_for_event(self, event):
        def found():
            ended = self.process.poll() is not None
            records = self.events(event)
            assert records or not ended, self.log_file.read_text()
            return records

        return wait_for(found, START_PATIENCE_S)[0]

    def wait_until_ready(self):
        self.wait_for_event("ready")
        return self

    def children(self):
        """Return the solver processes."""
        return psutil.Process(self.process.pid).children()

    def process_of(self, kind):
        """Return the newest solver process of a kind: solve, check, admit or job."""
        pids = [
            each["pid"] for each in self.events("solver process started") if each["kind"] == kind
        ]
        return psutil.Process(pids[-1])

    def terminate(self):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        """End it and its solver processes at once, as the loss of a machine does."""
        if self.process.poll() is None:
            children = self.children()
            self.process.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        self.process.wait()

    def __enter__(self):
        try:
            return self.wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()


class Server(Command):
    """A server on a free port, with one process of each kind unless the settings ask for more."""

    def __init__(self, folder, environment=None, **settings):
        small = {"port": 0, "workers": 1, "solve_slots": 1, "check_slots": 1}
        super().__init__("serve", folder, environment, **(small | settings))
        self.port = self.wait_for_event("listening")["port"]
        self.address = f"127.0.0.1:{self.port}"
        options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]
        self.channel = grpc.insecure_channel(self.address, options)
        self.stub = SolverServiceStub(self.channel)

    def kill(self):
        super().kill()
        self.channel.close()


class Worker(Command):
    def __init__(self, folder, environment=None, **settings):
        super().__init__("worker", folder, environment, **({"workers": 1} | settings))


def complaint(subcommand, folder, environment=None, **settings):
    """Return what a command says as it refuses to start."""
    command = Command(subcommand, folder, environment, **({"port": 0} | settings))
    try:
        assert command.process.wait(120) == 2
    finally:
        command.kill()
    said = command.log_file.read_text()
    assert "Traceback" not in said
    return " ".join(said.split())
