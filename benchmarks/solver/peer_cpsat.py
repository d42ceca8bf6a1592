"""The 0-1 model in OR-Tools CP-SAT."""

from collections.abc import Callable
from itertools import pairwise
from time import perf_counter

from ortools.sat.python import cp_model

from benchmarks.solver.zero_one import Model


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_plan: Callable[[float], None]) -> None:
        super().__init__()
        self.on_plan = on_plan

    def on_solution_callback(self) -> None:
        self.on_plan(self.objective_value)


def solve(
    model: Model, seconds: float, cores: int, seed: int, on_plan: Callable[[float], None]
) -> None:
    deadline = perf_counter() + seconds
    program = cp_model.CpModel()
    chosen = [program.new_bool_var("") for _ in model.costs]
    for row, (start, end) in enumerate(pairwise(model.starts.tolist())):
        members = [chosen[column] for column in model.columns[start:end].tolist()]
        if row < model.orders:
            program.add_exactly_one(members)
        else:  # The stock comes last in its row.
            program.add_at_most_one([*members[:-1], ~members[-1]])
    program.minimize(cp_model.LinearExpr.weighted_sum(chosen, model.costs.tolist()))
    for variable, value in zip(chosen, model.start.tolist(), strict=True):
        program.add_hint(variable, bool(value))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(deadline - perf_counter(), 0)
    solver.parameters.num_workers = cores
    solver.parameters.random_seed = seed
    # With few workers, none would otherwise put the at-most-one rows into its LP.
    solver.parameters.linearization_level = 2
    solver.parameters.subsolvers.append("max_lp")
    if solver.solve(program, _Listener(on_plan)) in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
