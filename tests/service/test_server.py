"""How a server starts, refuses to start, and stops."""

import socket
import sqlite3
from contextlib import closing

import grpc
import psutil
import pytest
from grpc_health.v1.health_pb2 import HealthCheckResponse

from tests.servers import Command, Server, wait_for
from tests.service.calling import PATIENCE_S, Jobs, endless, health, refusal, tiny, until_planned
from wayworks.v1 import solve_pb2
from wayworks.v1 import solver_pb2 as pb


def test_a_server_without_a_home_starts_and_says_where_it_keeps_jobs(tmp_path):
    (tmp_path / "file").touch()
    environment = {"XDG_DATA_HOME": str(tmp_path / "file/no"), "TMPDIR": str(tmp_path)}
    server = Server(tmp_path, environment, database=None)
    early_health = health(server.channel)
    assert early_health == HealthCheckResponse.NOT_SERVING or server.events("ready")
    early_solve = server.stub.Solve.future(tiny(), timeout=PATIENCE_S)
    with server:
        assert early_solve.result().waste.plans
        assert server.wait_for_event("keeping jobs")["database"].startswith(f"sqlite:///{tmp_path}")
        assert any("temporary" in record["event"] for record in server.events())
        jobs = Jobs(server)
        assert jobs.ended(jobs.create(tiny())).state == pb.JOB_STATE_SUCCEEDED

        children = server.children()
        server.process.kill()
        wait_for(lambda: all(map(is_dead, children)))


def is_dead(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_sigterm_answers_solves_with_their_best_plans_and_sends_watchers_away(tmp_path):
    with Server(tmp_path, workers=0) as server:
        jobs = Jobs(server)
        watch = jobs.watch(jobs.create(tiny()))
        next(watch)
        stream = server.stub.StreamSolve(endless())
        until_planned(stream)
        waiting = server.stub.StreamSolve(tiny())
        assert next(waiting).state == pb.JOB_STATE_PENDING
        for child in server.children():  # A service manager signals them all.
            child.terminate()
        assert server.terminate() == 0
        response = list(stream)[-1].response
        assert response.stats.stop_reason == solve_pb2.STOP_REASON_SHUTDOWN
        assert response.waste.plans
        for call in (watch, waiting):
            assert refusal(lambda call=call, **_: call).code() == grpc.StatusCode.UNAVAILABLE
        assert len(server.events()) == len(server.log_file.read_text().splitlines())


def complaint(subcommand, folder, **settings):
    """Return what a command says as it refuses to start."""
    command = Command(subcommand, folder, **({"port": 0} | settings))
    try:
        assert command.process.wait(PATIENCE_S) == 2
    finally:
        command.kill()
    said = command.log_file.read_text()
    assert "Traceback" not in said
    return " ".join(said.split())


def test_a_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        port = taken.getsockname()[1]
        assert f"cannot listen on 127.0.0.1:{port}" in complaint("serve", tmp_path, port=port)


def test_a_newer_store_is_refused_and_left_as_it_is(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.db")) as store:
        store.executescript("CREATE TABLE wayworks_format AS SELECT 99 AS version")
        assert "format 99" in complaint("serve", tmp_path)
        assert store.execute("SELECT name FROM sqlite_master").fetchall() == [("wayworks_format",)]


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "jobs.db").write_text("Minutes of the meeting\n" * 100)
    assert "file is not a database" in complaint("worker", tmp_path)


def test_a_wrong_password_is_refused_and_not_shown(tmp_path, postgres):
    url = postgres.new_database().replace("@", "-wrong@")
    said = complaint("worker", tmp_path, database=url)
    assert "password authentication failed" in said
    assert "-wrong" not in said


@pytest.mark.parametrize(
    ("settings", "named"),
    [({"lease": "soon"}, "WAYWORKS_LEASE"), ({"workers": 0}, "at least 1")],
)
def test_a_bad_setting_is_named(tmp_path, settings, named):
    assert named in complaint("worker", tmp_path, **settings)
