"""CP-SAT in a thread of its own. Importing this module loads OR-Tools, which is slow."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from math import inf
from typing import NamedTuple

from ortools.sat.python import cp_model

from wayworks.solvers.contract import Run
from wayworks.solvers.waste.exact.circuits import Circuits
from wayworks.solvers.waste.routes import Route

POLL_S = 0.02
WORK_PER_ITERATION = 1e-5  # In CP-SAT's deterministic seconds.


class News(NamedTuple):
    routes: list[Route] | None  # A solution of the model, which may break a real rule.
    bound: float | None  # Infinite once it is proven that there is no plan.
    exhausted: bool = False  # It stopped because its work was used up.


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.solutions: list[list[int]] = []
        self.bound: float | None = None

    def on_solution_callback(self) -> None:
        self.solutions.append(list(self.response_proto.solution))

    def on_bound(self, bound: float) -> None:
        self.bound = bound


def solve_circuits(circuits: Circuits, run: Run, spent: int) -> Generator[News, None, None]:
    """Yield every few milliseconds until CP-SAT ends. Closing the generator interrupts it."""
    solver, listener = cp_model.CpSolver(), _Listener()
    solver.best_bound_callback = listener.on_bound
    settings = solver.parameters
    settings.random_seed, settings.num_workers = run.seed % 2**31, run.threads
    settings.catch_sigint_signal = False  # Ctrl-C belongs to the host.
    # The bound comes from the linear relaxation, so give it every constraint and cut at once.
    settings.linearization_level, settings.add_lp_constraints_lazily = 2, False
    settings.root_lp_iterations = 100_000
    settings.extra_subsolvers.append("max_lp")  # Or a few threads would each use a weaker one.
    # These take seconds here, and find little.
    settings.cp_model_probing_level, settings.symmetry_level = 0, 0
    if run.iteration_limit:
        settings.num_workers = 1  # Several would race, and the plan could differ between runs.
        settings.max_deterministic_time = (run.iteration_limit - spent) * WORK_PER_ITERATION

    with ThreadPoolExecutor(1, thread_name_prefix="cp-sat") as thread:
        solving = thread.submit(solver.solve, circuits.model, listener)
        try:
            while not solving.done() or listener.solutions:
                if not listener.solutions:
                    wait([solving], POLL_S)
                routes = circuits.routes(listener.solutions.pop(0)) if listener.solutions else None
                yield News(routes, listener.bound and listener.bound / circuits.cost_scale)
        finally:
            while not solving.done():  # A stop that comes before the start is lost, so repeat it.
                solver.stop_search()
                wait([solving], POLL_S)
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        yield News(None, inf)
    else:
        bound = solver.best_objective_bound / circuits.cost_scale
        yield News(None, bound, exhausted=status != cp_model.OPTIMAL)
