"""Each test is written once, for the blocking client, and also runs with the asyncio one."""

import asyncio
import inspect
from contextlib import ExitStack

import pytest

from tests.servers import Server
from wayworks.client import AsyncClient, AsyncJobHandle, Client


class Waiting:
    """Gives an AsyncClient or its job handle the blocking manners of a Client."""

    def __init__(self, runner, target):
        self._runner, self._target = runner, target

    def __getattr__(self, name):
        member = getattr(self._target, name)
        if not callable(member):
            return member
        return lambda *arguments, **keywords: self._settle(member(*arguments, **keywords))

    def _settle(self, value):
        if inspect.iscoroutine(value):
            value = self._runner.get_loop().run_until_complete(value)
        if inspect.isasyncgen(value):
            return self._items(value)
        return Waiting(self._runner, value) if isinstance(value, AsyncJobHandle) else value

    def _items(self, generator):
        run = self._runner.get_loop().run_until_complete
        try:
            while (item := run(anext(generator, None))) is not None:
                yield item
        finally:
            run(generator.aclose())


@pytest.fixture(scope="module")
def runner():
    with asyncio.Runner() as runner:
        yield runner


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request, runner):
    async def in_the_loop(address, **keywords):
        return AsyncClient(address, **keywords)

    def connect(address, **keywords):
        if request.param == "blocking":
            client = Client(address, **keywords)
        else:
            client = Waiting(runner, runner.run(in_the_loop(address, **keywords)))
        stack.callback(client.close)
        return client

    with ExitStack() as stack:
        yield connect


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def client(connect, server):
    return connect(server.address)
