"""The faults of a WasteInstance message. Its initial_plan is for the evaluator to judge."""

import numpy as np

from wayworks.solvers.arrays import Longs
from wayworks.solvers.checks import Rows, number, rows_where
from wayworks.solvers.findings import counted, error, named, quoted, warning
from wayworks.solvers.roads.times import SHORT_M
from wayworks.solvers.roads.validate import CheckedNetwork, check_network
from wayworks.solvers.waste.validate_week import check_week, has_matrix
from wayworks.v1 import waste_pb2
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import TurnRules, WasteInstance

MIN_CAPACITY_KG = 0.001
MAX_COST_FACTOR = 1e6
MAX_COUNT = 2**31 - 1
MAX_SEED = 65535
MAX_SAMPLES = 1_000_000
MAX_DRAWS = 1_000_000_000  # Samples times tasks: some seconds of simulation for each plan.
MAX_TURNS = 10_000_000  # Listed or not. A city of 100,000 streets has under a million.


def validate(instance: WasteInstance) -> list[Finding]:
    faults: list[Finding] = []
    network = check_network(instance.network, "waste.network", faults, priced=True)
    tasks = Rows(instance.tasks, "waste.tasks[{}]", "task", faults)
    _check_tasks(tasks, network, has_streets=not has_matrix(instance))
    dumps = Rows(instance.dumps, "waste.dumps[{}]", "dump", faults)
    _check_dumps(dumps, network)
    types = Rows(instance.vehicle_types, "waste.vehicle_types[{}]", "vehicle type", faults)
    _check_vehicle_types(types, network)
    _check_turn_rules(instance.turn_rules, network, faults)
    check_week(instance, tasks, dumps, types, network.node_index)
    uncertainty = Rows([instance.uncertainty], "waste.uncertainty", "uncertainty", faults)
    uncertainty.check_range("credibility", maximum=1)
    max_samples = min(MAX_SAMPLES, MAX_DRAWS // max(1, len(instance.tasks)))
    uncertainty.check_range("samples", 1, max_samples, where=uncertainty.has("samples"))
    uncertainty.check_range("seed", maximum=MAX_SEED)
    Rows([instance], "waste", "instance", faults).check_amounts("default_skip_cost")
    if not faults:
        _check_shifts(instance, faults)
    return faults


def _check_shifts(instance: WasteInstance, faults: list[Finding]) -> None:
    """Costs alone make a good plan, but cannot keep it within a shift, hours or windows."""
    has_windows = any(d.windows for d in instance.dumps) or any(t.windows for t in instance.tasks)
    limited = [
        truck.id
        for truck in instance.vehicle_types
        if has_windows
        or truck.HasField("shift_s")
        or truck.hours.HasField("close_s")
        or truck.breaks
    ]
    links = instance.network.links if limited else ()
    if timeless := [link.id for link in links if not link.time_s and link.length_m > SHORT_M]:
        message = (
            f"the shifts of {named(limited)} leave out the driving on links that have a cost and "
            f"no time: {named(timeless)}"
        )
        faults.append(warning("LINK_WITHOUT_TIME", message, "waste.network.links", limited))


def _check_tasks(tasks: Rows, network: CheckedNetwork, has_streets: bool) -> None:
    weights = "demand_low_kg", "demand_kg", "demand_high_kg"
    tasks.read("id", "link", "node", "direction", *weights, "service_time_s", "skip_cost")
    tasks.check_ids()
    on_link, at_node = (np.fromiter(map(bool, tasks.column(f)), np.bool_) for f in ("link", "node"))
    for row in rows_where(~on_link & ~at_node):
        tasks.refuse(row, "place", "MISSING_FIELD", "a task needs a link or a node")
    link = tasks.check_references("link", network.link_index, "link", on_link & has_streets)
    tasks.check_references("node", network.node_index, "node", at_node)

    direction = np.array(tasks.column("direction"), dtype=np.int64)
    known = tasks.check_choice("direction", waste_pb2.Direction)
    for row in rows_where(at_node & known & (direction != waste_pb2.DIRECTION_UNSPECIFIED)):
        tasks.refuse(row, "direction", "INVALID_DIRECTION", "a task at a node has no direction")
    one_way = np.append(network.one_way, False)[link]  # No link reads the last.
    for row in rows_where(one_way & (direction == waste_pb2.DIRECTION_REVERSE)):
        name = tasks.messages[row].link
        message = f"is DIRECTION_REVERSE, but link {quoted(name)} is one-way"
        tasks.refuse(row, "direction", "INVALID_DIRECTION", message, name)

    low, likely, high = map(tasks.check_range, weights)
    for field, values, wrong, relation in (
        ("demand_low_kg", low, low > likely, "at most"),
        ("demand_high_kg", high, (high < likely) & tasks.has("demand_high_kg"), "at least"),
    ):
        for row in rows_where(wrong):
            message = (
                f"must be {relation} demand_kg, which is {number(likely[row])},"
                f" not {number(values[row])}"
            )
            tasks.refuse(row, field, "WEIGHTS_OUT_OF_ORDER", message)
    tasks.check_amounts("service_time_s", "skip_cost")


def _check_dumps(dumps: Rows, network: CheckedNetwork) -> None:
    if not dumps.messages:
        dumps.faults.append(error("MISSING_FIELD", "at least one dump is needed", "waste.dumps"))
    dumps.check_ids()
    dumps.check_references("node", network.node_index, "node")
    dumps.check_amounts("unload_time_s", "visit_cost")


def _check_vehicle_types(types: Rows, network: CheckedNetwork) -> None:
    if not types.messages:
        message = "at least one vehicle type is needed"
        types.faults.append(error("MISSING_FIELD", message, "waste.vehicle_types"))
    types.check_ids()
    types.check_references("depot_node", network.node_index, "node")
    types.check_range("capacity_kg", minimum=MIN_CAPACITY_KG)
    types.check_amounts("fixed_cost", "shift_s")
    types.check_range("count", 0, MAX_COUNT)
    types.check_range("max_trips", 1, MAX_COUNT, where=types.has("max_trips"))
    types.check_range("cost_factor", maximum=MAX_COST_FACTOR)
    for row, links in enumerate(types.column("banned_links")):
        for index, link in enumerate(links):
            if link not in network.link_index:
                types.refuse_reference(row, f"banned_links[{index}]", link, "link")


def _check_turn_rules(rules: TurnRules, network: CheckedNetwork, faults: list[Finding]) -> None:
    Rows([rules], "waste.turn_rules", "rules", faults).check_amounts("u_turn_time_s", "u_turn_cost")
    if rules.turns:
        _check_turns(Rows(rules.turns, "waste.turn_rules.turns[{}]", "turn", faults), network)
    if rules.turns or rules.ban_u_turns or rules.u_turn_time_s or rules.u_turn_cost:
        link_ends = np.bincount(network.ends[network.ends >= 0])
        if (turn_count := int(link_ends @ link_ends)) > MAX_TURNS:
            node = next(n for n, row in network.node_index.items() if row == link_ends.argmax())
            message = (
                f"with turn rules a network may have {MAX_TURNS} turns, but this one has"
                f" {turn_count}; {link_ends.max()} links meet at node {quoted(node)}"
            )
            faults.append(error("OUT_OF_RANGE", message, "waste.network.links", [node]))


def _check_turns(turns: Rows, network: CheckedNetwork) -> None:
    def links_of(row: int) -> tuple[str, str]:
        return turns.messages[row].from_step.link, turns.messages[row].to_step.link

    def arcs_of(step: str) -> Longs:
        links = turns.check_references(f"{step}.link", network.link_index, "link")
        return 2 * links + np.array(turns.column(f"{step}.reverse"), dtype=np.int64)

    steps = "from_step.link", "from_step.reverse", "to_step.link", "to_step.reverse"
    turns.read(*steps, "time_s", "cost")
    before, after = arcs_of("from_step"), arcs_of("to_step")
    turns.check_amounts("time_s", "cost")
    rows = np.flatnonzero((before >= 0) & (after >= 0))
    before, after = before[rows], after[rows]
    tail = network.ends.ravel()  # [arc]
    end, start = tail[before ^ 1], tail[after]
    node_ids = {row: name for name, row in network.node_index.items()}
    for index in rows_where((end != start) & (end >= 0) & (start >= 0)):
        links = links_of(rows[index])
        message = (
            f"link {quoted(links[1])} starts at node {quoted(node_ids[start[index]])} as driven,"
            f" but link {quoted(links[0])} ends at node {quoted(node_ids[end[index]])}"
        )
        turns.refuse(rows[index], "to_step", "LINKS_DO_NOT_MEET", message, *links)

    _, first, same = np.unique(before * len(tail) + after, return_index=True, return_inverse=True)
    for index in rows_where(first[same] != np.arange(len(rows))):
        links = links_of(rows[index])
        message = (
            f"the turn from link {quoted(links[0])} to link {quoted(links[1])} is already"
            f" {turns.path.format(rows[first[same[index]]])}"
        )
        turns.refuse(rows[index], "", "DUPLICATE_TURN", message, *links)

    wrong_way = np.column_stack([np.zeros_like(network.one_way), network.one_way]).ravel()
    if unused := rows[wrong_way[before] | wrong_way[after]].tolist():
        names = dict.fromkeys(link for row in unused for link in links_of(row))
        message = (
            f"{counted(len(unused), 'turn')} can never be made, for running against a one-way"
            f" link; see {named(names)}"
        )
        turns.faults.append(warning("TURN_UNUSED", message, turns.path.format(unused[0]), names))
