"""Programs that some tests need and that pip cannot install."""

import os
import shutil
from typing import NoReturn

import pytest


def need(program: str) -> str:
    """Return the path of a program, or end the test for the lack of it."""
    return shutil.which(program) or missing(f"{program} is not on the PATH")


def missing(reason: str) -> NoReturn:
    """Skip the test, or fail it where WAYWORKS_NO_SKIP=1 says that all is installed."""
    if os.environ.get("WAYWORKS_NO_SKIP") == "1":
        pytest.fail(f"{reason}, and WAYWORKS_NO_SKIP=1 allows no skip", pytrace=False)
    pytest.skip(reason)
