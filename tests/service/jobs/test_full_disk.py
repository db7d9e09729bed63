"""A SQLite store on a small file system that really fills."""

import gzip
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import grpc
import pytest

from tests.needs import missing, need
from tests.release.stored import STORED
from tests.servers import Server, wait_for
from tests.service.calling import Jobs, refusal, tiny
from wayworks.v1 import solver_pb2 as pb


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = [need("mount"), "-t", "tmpfs", "-o", "size=24m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        missing("this user cannot mount a small file system")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with (disk / "other files").open("ab", buffering=0) as file, suppress(OSError):
        while True:
            file.write(bytes(2**16))
    assert shutil.disk_usage(disk).free == 0


def bulky(kilobytes):
    request = tiny()
    request.waste.network.links[0].name = os.urandom(500 * kilobytes).hex()
    return request


def create_until_refused(jobs, kilobytes):
    made = []
    try:
        while True:
            made.append(jobs.create(bulky(kilobytes)))
    except grpc.RpcError as error:
        code = error.code()
    assert code == grpc.StatusCode.RESOURCE_EXHAUSTED
    return made


@pytest.mark.parametrize("kilobytes", [200, 3500])
def test_a_caller_makes_room_again_and_again_on_a_disk_that_jobs_fill(tmp_path, disk, kilobytes):
    with Server(tmp_path, database=f"sqlite:///{disk}/jobs.db", workers=0) as server:
        jobs, kept = Jobs(server), []
        for _ in range(3):
            made = create_until_refused(jobs, kilobytes)
            assert made
            kept += made
            for _ in range(len(kept) // 2):
                jobs.delete(jobs.cancel(kept.pop(0)))
        assert [job.name for job in jobs.list(page_size=1000).jobs] == [j.name for j in kept[::-1]]
        assert jobs.get(kept[0], pb.JOB_VIEW_FULL).request.ByteSize() > 1000 * kilobytes


def test_an_older_store_opens_and_gives_room_back_on_a_disk_that_others_fill(tmp_path, disk):
    (disk / "jobs.db").write_bytes(
        gzip.decompress((min(STORED.iterdir()) / "jobs.db.gz").read_bytes())
    )
    settings = {"database": f"sqlite:///{disk}/jobs.db", "workers": 0}
    with Server(tmp_path, **settings) as server:
        made = [Jobs(server).create(bulky(3500)) for _ in range(3)]
    with closing(sqlite3.connect(disk / "jobs.db")) as store:  # This leaves no log to write over.
        store.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    fill(disk)
    with Server(tmp_path, **settings) as server:
        jobs = Jobs(server)
        for job in made:
            fill(disk)
            error = refusal(jobs.stub.CreateJob, pb.CreateJobRequest(job={"request": bulky(1000)}))
            assert error.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
            jobs.delete(jobs.cancel(job))
            wait_for(lambda: shutil.disk_usage(disk).free > 3_000_000)
        assert jobs.create(bulky(1000)).state == pb.JOB_STATE_PENDING
    with closing(sqlite3.connect(disk / "jobs.db")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_jobs_expire_on_a_full_disk(tmp_path, disk):
    with Server(
        tmp_path, database=f"sqlite:///{disk}/jobs.db", workers=0, retention="2s"
    ) as server:
        jobs = Jobs(server)
        job = jobs.create(bulky(6000))
        fill(disk)
        jobs.cancel(job)
        wait_for(lambda: (disk / "jobs.db").stat().st_size < 1_000_000)
