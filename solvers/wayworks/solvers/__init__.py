"""Solve, validate and evaluate in this process, with the messages of the gRPC API."""

from wayworks.solvers.driver import evaluate, solve, validate
from wayworks.solvers.findings import InvalidRequestError

__all__ = ["InvalidRequestError", "evaluate", "solve", "validate"]
