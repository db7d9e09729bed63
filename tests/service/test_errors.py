import base64
from urllib.parse import quote

from hypothesis import given
from hypothesis import strategies as st

from wayworks.service.errors import invalid
from wayworks.solvers.findings import error

long_text = st.builds(str.__mul__, st.text(min_size=1, max_size=5), st.integers(1, 400))


@given(long_text, long_text, st.integers(1, 50))
def test_any_faults_fit_in_four_kilobytes(message, field, count):
    status = invalid([error("OUT_OF_RANGE", message, field)] * count).status
    assert len(base64.b64encode(status.SerializeToString())) + len(quote(status.message)) < 4096
    assert status.details
    assert count == 1 or f"{count} faults" in status.message
