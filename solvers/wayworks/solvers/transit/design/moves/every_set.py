"""Scoring every set of the listed routes, which proves the front of a tiny town."""

from wayworks.solvers.arrays import Ints, Records
from wayworks.solvers.compiled import step
from wayworks.solvers.transit.design.moves.anneal import clear, enact
from wayworks.solvers.transit.design.moves.drafts import deliver, push
from wayworks.solvers.transit.design.moves.routes import count_gaps
from wayworks.solvers.transit.design.moves.stairs import exact_trip_s, insert, is_full


@step
def score_sets(states: Records, towns: Records, next_route: Ints, most: int) -> int:
    """Go on with a walk over all sets, depth first. Return how many were scored; 0 at its end.

    The chain's plan is the present set. `next_route[k]` is the listed route to add to k routes.
    """
    state, town = states[0], towns[0]
    done = 0
    while done < most and not is_full(state):
        index = next_route[state.count]
        if index >= town.listed or state.count >= town.max_routes:
            if state.count == town.kept:
                break
            clear(state, town, state.count - 1)
            continue
        next_route[state.count] = next_route[state.count + 1] = index + 1
        state.gone_count = state.born_count = state.size = 0
        for place in range(town.listed_at[index], town.listed_at[index + 1]):
            push(state, town.listed_stops[place])
        deliver(state, town)
        enact(state, town)
        done += 1
        if state.count >= town.min_routes and not state.missed and not count_gaps(state, town):
            state.least_cost_s = min(state.least_cost_s, state.cost_s)
            if state.cost_s <= town.budget_s:
                insert(state, town, exact_trip_s(state, town))
    return done
