"""Solve a request on a server: python solve.py REQUEST.json [HOST:PORT]"""

import sys
from pathlib import Path

from google.protobuf import json_format

from wayworks.client import Client
from wayworks.v1.solver_pb2 import SolveRequest


def main(path: str, address: str = "127.0.0.1:50051") -> None:
    request = json_format.Parse(Path(path).read_text(encoding="utf-8-sig"), SolveRequest())
    with Client(address) as client:
        print("Wayworks", client.server_info().version)  # This waits for a server that is starting.
        response = client.solve(request, lambda now: print(now.phase, dict(now.figures)))
    for finding in response.findings:
        print(finding.code, finding.message)
    result = getattr(response, request.WhichOneof("problem"))  # Such as response.rail.
    if not result.plans:
        sys.exit("There is no plan.")
    print(result.plans[result.recommended].figures)


if __name__ == "__main__":
    main(*sys.argv[1:])
