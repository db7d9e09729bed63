"""Requests and helpers for the tests of the clients and the command line."""

import socket

from tests.waste_instances import grid_city, request_for
from wayworks.files.examples import example_request


def quick(problem="waste"):
    """Return a request that gives the same plans each time, at once."""
    request = example_request(problem)
    request.ClearField("options")
    request.options.iteration_limit, request.options.threads = 200, 1
    return request


def endless():
    """Return a request that only a cancel will end."""
    request = request_for(grid_city(6), threads=1)
    request.options.time_limit.seconds = 600
    return request


def quick_programme():
    return quick("pavement")


def with_missing_nodes(count):
    request = quick()
    for index in range(count):
        request.waste.network.links.add(id=f"lost{index}", from_node="nowhere", to_node="nowhere")
    return request


def unused_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def cost_of(response):
    return response.waste.plans[response.waste.recommended].figures.cost
