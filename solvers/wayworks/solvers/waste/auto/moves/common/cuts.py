"""What the moves of segments share. A segment is the tasks between two cuts of a trip."""

from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.kernels import edits
from wayworks.solvers.waste.auto.kernels.state import Cut, State
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck

PARTNERS = 6  # The neighbours of a task at which a further cut is sought.
MAX_PARTNERS = 18  # In a week, most neighbours are served on other days.
MAX_SCANNED = 40  # Of the cuts of one trip or segment.
TIE_NOISE = 1e-3  # Of the cost scale. It lets chance decide between equal choices.

Gap = tuple[int, int]  # The row from which a truck comes, and the column to which it goes on.


@kernel
def describe_cut(state: State, data: SubproblemData, cut: Cut, before: int) -> None:
    right = state.items[before]
    left = state.items[right.pred]
    cut.right, cut.left_row, cut.right_column, cut.leg = before, left.row, right.column, right.leg
    cut.left_column = data.modes[data.modes[left.mode].opposite].column
    cut.right_row = data.modes[data.modes[right.mode].opposite].row


@kernel
def list_cuts(state: State, data: SubproblemData, trip: int, start: int) -> int:
    """Describe every cut of a trip in `cuts` from `start` on, and return the place of the last."""
    truck = data.types[state.items[trip].vehicle_type]
    index, place = edits.first_task(state, trip), start
    kg = time_s = reversal_cost = 0.0
    while True:
        cut, item = state.cuts[place], state.items[index]
        describe_cut(state, data, cut, index)
        cut.kg, cut.time_s, cut.reversal_cost = kg, time_s, reversal_cost
        state.cut_before[index] = place
        for load in range(state.week.load_count):
            sums, loads = state.week.cut_loads, state.week.loads
            sums[place, load] = (
                sums[place - 1, load] + loads[item.pred, load] if place > start else 0
            )
        if index == trip:
            return place
        stop = data.modes[truck.modes_at + item.mode]
        kg += state.tasks[index].kg
        time_s += item.leg_s + stop.time_s
        reversal_cost += 2 * stop.cost * (stop.opposite == item.mode)
        index, place = item.succ, place + 1


@kernel
def partner_count(state: State) -> int:
    return min(MAX_PARTNERS, PARTNERS * state.visits_per_task)


@kernel
def drive(data: SubproblemData, truck: Truck, row: int, column: int) -> float:
    return float(truck.cost_factor * data.legs[truck.costs_at + row + column])


@kernel
def price_splice(
    data: SubproblemData, truck: Truck, gap: Gap, start: Cut, end: Cut, reversal_cost: float
) -> tuple[float, bool]:
    """Return the cost of driving to and from a segment in a gap, and whether to reverse it."""
    row, column = gap
    onward = drive(data, truck, row, start.right_column) + drive(data, truck, end.left_row, column)
    back = drive(data, truck, row, end.left_column) + drive(data, truck, start.right_row, column)
    back += reversal_cost
    return min(onward, back), back < onward
