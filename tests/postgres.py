"""A real PostgreSQL server in a temporary folder, for tests and benchmarks."""

import itertools
import os
import random
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from tests.needs import missing, need
from tests.servers import wait_for

USER, PASSWORD = "wayworks", "a-password-for-tests"


class Postgres:
    def __init__(self):
        self._programs = _programs_folder()
        self._folder = Path(tempfile.mkdtemp(prefix="wayworks-postgres-"))
        self._user = "nobody" if os.getuid() == 0 else None  # It refuses to run as root.
        self._numbers = itertools.count()
        if self._user:
            shutil.chown(self._folder, self._user)
        self.port = _free_port()

    def __enter__(self):
        (self._folder / "password").write_text(PASSWORD)
        self._run("initdb", "--no-sync", "--no-locale", "--encoding=UTF8", f"--username={USER}",
                  "--auth=scram-sha-256", "--pwfile=password")  # fmt: skip
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)

    def stop(self):
        """Stop as a crash does, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def new_database(self, encoding="UTF8"):
        """Return the URL of an empty database."""
        name = f"jobs_{next(self._numbers)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
        return self._url(name)

    @contextmanager
    def frozen(self):
        """Its kernel goes on taking connections and bytes, as that of a hung server does."""
        first = psutil.Process(int((self._folder / "data/postmaster.pid").read_text().split()[0]))
        first.suspend()
        others = first.children()
        try:
            for process in others:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
            yield
        finally:
            for process in (*others, first):
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    @contextmanager
    def pooled(self, url, mode):
        """Yield the URL of a database through PgBouncer, which deals its sessions in turn."""
        port, log = _free_port(), self._folder / f"pooler-{next(self._numbers)}.log"
        (self._folder / "users").write_text(f'"{USER}" "{PASSWORD}"')
        (self._folder / "pooler.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = users\npool_mode = {mode}\n"
            "server_round_robin = 1\n"
        )
        command = [need("pgbouncer"), "pooler.ini"]
        with (
            log.open("w") as file,
            subprocess.Popen(command, cwd=self._folder, user=self._user, stderr=file) as pooler,
        ):
            try:
                wait_for(lambda: "process up" in log.read_text())
                yield url.replace(f":{self.port}/", f":{port}/")
            finally:
                pooler.kill()

    def _url(self, name):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        ended = subprocess.run(
            [self._programs / program, "--pgdata=data", *arguments],
            cwd=self._folder,
            user=self._user,
            capture_output=True,
            text=True,
        )
        log = self._folder / "log"
        assert ended.returncode == 0, (
            ended.stdout + ended.stderr + (log.read_text()[-2000:] if log.exists() else "")
        )


def _free_port():
    """Stay below the ports of outgoing connections, as one could take it during a crash."""
    while True:
        port = random.SystemRandom().randrange(10_000, 32_768)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def _programs_folder():
    """Debian keeps the server's programs off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return Path(found).resolve().parent if found else missing("PostgreSQL is not installed")
