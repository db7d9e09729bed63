"""Import and Derive on a real server: what they refuse, and whom they must not hold up."""

import io
import zipfile
from pathlib import Path

import grpc
import psutil
import pytest
from grpc_health.v1.health_pb2 import HealthCheckResponse

from tests.callers import quick
from tests.imports import call_of
from tests.servers import Server, wait_for
from tests.service.calling import Jobs, health
from wayworks.files.importing import import_request
from wayworks.v1.solver_pb2 import DeriveRequest, File, ImportRequest

pytestmark = pytest.mark.slow

WASTE = Path(__file__).parents[2] / "examples/waste"


def village(**options):
    tables = {"fleet": "fleet.csv", "sites": "sites.csv"}
    files = [File(name=each.name, content=each.read_bytes()) for each in WASTE.iterdir()]
    return ImportRequest(files=files, waste={"source": "streets.osm"} | tables | options)


def refusal_of(method, call):
    with pytest.raises(grpc.RpcError) as refused:
        method(call, timeout=120)
    return refused.value.code(), refused.value.details()


def importer_of(server, resident):
    return wait_for(lambda: set(server.children()) - resident, every_s=0.005).pop()


@pytest.fixture(scope="module")
def importing(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("importing"), import_slots=1) as server:
        yield server


def test_the_server_makes_the_request_that_the_command_line_does(importing):
    call = village(bins="bins.csv")
    assert importing.stub.Import(call) == import_request(call)


def test_the_server_orders_routes_as_the_command_line_does(importing):
    call = village(initial_plan="street-list.csv", visits_per_week=2)
    assert importing.stub.Import(call) == import_request(call)


def test_a_bad_file_is_named_with_its_row_and_cause(importing):
    call = village(fleet="my/trucks.csv")
    call.files.add(name="my/trucks.csv", content=b"id,capacity_kg\nbig,9000\nsmall,heavy\n")
    assert refusal_of(importing.stub.Import, call) == (
        grpc.StatusCode.INVALID_ARGUMENT,
        "waste.fleet: my/trucks.csv, row 3, column capacity_kg: 'heavy' is not a number",
    )


def test_a_name_never_leads_to_the_servers_disk(importing):
    on_disk = (WASTE / "bins.csv").as_posix()
    code, message = refusal_of(importing.stub.Import, village(bins=on_disk))
    assert code == grpc.StatusCode.INVALID_ARGUMENT
    assert message.startswith(f"waste.bins: {on_disk}: there is no such file")


@pytest.mark.parametrize(
    ("method", "call", "field"),
    [
        ("Import", ImportRequest(), "problem"),
        ("Import", ImportRequest(waste={}), "waste.source"),
        ("Derive", DeriveRequest(), "kind"),
        ("Derive", DeriveRequest(request=quick(), fleet={"max_buses": 1}), "request.transit"),
        ("Derive", DeriveRequest(request=quick(), replan={}), "replan.result"),
    ],
)
def test_an_incomplete_call_names_its_field(importing, method, call, field):
    code, message = refusal_of(getattr(importing.stub, method), call)
    assert (code, message.partition(":")[0]) == (grpc.StatusCode.INVALID_ARGUMENT, field)


def test_a_stuck_import_holds_up_no_other_call_and_ends_with_its_caller(importing):
    resident = set(importing.children())
    stuck = importing.stub.Import.future(village())
    (process := importer_of(importing, resident)).suspend()
    assert health(importing.channel, "") == HealthCheckResponse.SERVING
    assert Jobs(importing).create(quick()).name
    with pytest.raises(grpc.RpcError, match="all 1 import slots are busy"):
        importing.stub.Import(village(), timeout=4)
    assert not stuck.done()
    stuck.cancel()
    wait_for(lambda: not psutil.pid_exists(process.pid))
    assert importing.stub.Import(village()).request.waste.tasks


def test_an_import_is_ended_at_its_limit_of_time(tmp_path):
    with Server(tmp_path, max_import_time="10ms", workers=0) as server:
        resident = set(server.children())
        code, message = refusal_of(server.stub.Import, village())
        assert (code, "more than its 0.01 s" in message) == (
            grpc.StatusCode.RESOURCE_EXHAUSTED,
            True,
        )
        assert set(server.children()) == resident


def test_an_import_is_ended_at_its_limit_of_memory(tmp_path):
    rows = "".join(f"{n},{n % 97},{n % 89}\n" for n in range(1_500_000))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as feed:
        for each in (WASTE.parent / "transit/feed").iterdir():
            is_large = each.name == "stops.txt"
            feed.writestr(
                each.name, f"stop_id,stop_lon,stop_lat\n{rows}" if is_large else each.read_text()
            )
    (path := tmp_path / "feed.zip").write_bytes(content.getvalue())
    with Server(tmp_path, max_import_memory="128MiB", workers=0) as server:
        assert refusal_of(server.stub.Import, call_of(ImportRequest, "transit", source=path)) == (
            grpc.StatusCode.RESOURCE_EXHAUSTED,
            "the import needed more than its 128 MiB of memory",
        )
        assert health(server.channel, "") == HealthCheckResponse.SERVING


def test_a_long_name_leaves_room_for_the_row_and_the_cause(importing):
    name = "./" + "ж" * 400 + ".csv"
    call = village(fleet=name)
    call.files.add(name=name, content=b"id,capacity_kg\nsmall,heavy\n")
    _, message = refusal_of(importing.stub.Import, call)
    assert message.startswith("waste.fleet: жж")
    assert message.endswith("ж.csv, row 2, column capacity_kg: 'heavy' is not a number")


@pytest.mark.parametrize(
    ("name", "message"),
    [("./sites.csv", "which 'sites.csv' is not"), ("", "].name: each file needs a name")],
)
def test_the_file_without_a_name_of_its_own_is_named(importing, name, message):
    call = village()
    call.files.add(name=name)
    assert refusal_of(importing.stub.Import, call)[1].endswith(message)
