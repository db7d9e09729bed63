"""How times, trains and places stand in a finding."""

from wayworks.solvers.findings import quoted
from wayworks.solvers.rail.model import RailModel
from wayworks.solvers.rail.validate import LAST_S

LAST_TIME = f"{LAST_S} s, the last time that a plan can hold"


def span(seconds: int) -> str:
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"


def train_name(model: RailModel, train: int) -> str:
    return f"train {quoted(model.instance.trains[train].id)}"


def station_name(model: RailModel, station: int) -> str:
    message = model.instance.stations[station]
    named = message.name and message.name != message.id
    return f"{quoted(message.name)} ({quoted(message.id)})" if named else quoted(message.id)


def block_name(model: RailModel, block: int) -> str:
    return f"block {quoted(model.instance.blocks[block].id)}"
