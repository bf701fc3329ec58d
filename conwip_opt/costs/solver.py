"""Solving a Pyomo model with HiGHS."""

import threading
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from conwip_opt.errors import PlantError

_SECONDS = 20
_NODES = 5_000  # a limit on work and not on time, so that the answer repeats
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)

# Pyomo redirects the process's standard streams while HiGHS runs, which two threads cannot do at once.
_one_at_a_time = threading.Lock()


def minimise(model: Any, gap: float) -> float | None:
    """Load the best solution found, and return a bound that no solution is below. None if there is none."""
    with _one_at_a_time:
        try:
            results = SolverFactory("highs").solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                time_limit=_SECONDS,
                rel_gap=gap,
                abs_gap=1e-9,
                solver_options={"mip_max_nodes": _NODES, "mip_heuristic_run_feasibility_jump": False},
            )
        except PyomoException as error:
            raise PlantError(
                f"HiGHS cannot take the cost model, whose constraints must be linear: {error}"
            ) from error
    if results.termination_condition in _INFEASIBLE:
        return None
    if results.incumbent_objective is None:
        raise PlantError(f"HiGHS found no solution of the cost model ({results.termination_condition.name})")
    results.solution_loader.load_vars()
    return -float("inf") if results.objective_bound is None else float(results.objective_bound)
