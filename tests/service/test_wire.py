from hypothesis import given
from hypothesis import strategies as st

from wayworks.service.wire import encode
from wayworks.v1.solver_pb2 import Job, SolveResponse


@given(st.sampled_from([0, 121, 122, 123, 124, 127, 128, 16_384, 3_000_000]))
def test_an_encoded_field_reads_as_if_it_had_been_set(length):
    response = SolveResponse(stats={"version": "v" * length})
    encoded = encode(Job(name="jobs/a"), request=None, response=response.SerializeToString())
    assert Job.FromString(encoded) == Job(name="jobs/a", response=response)
