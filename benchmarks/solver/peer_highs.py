"""The 0-1 model in HiGHS."""

from collections.abc import Callable

import highspy
import numpy as np

from benchmarks.solver.zero_one import Model


def loaded(model: Model) -> highspy.Highs:
    """Its linear relaxation."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    size, rows = len(model.costs), len(model.starts) - 1
    highs.addVars(size, np.zeros(size), np.full(size, np.inf))
    highs.changeColsCost(size, np.arange(size, dtype=np.int32), model.costs)
    covers = np.arange(rows) < model.orders
    lower, upper = np.where(covers, 1, -np.inf), np.where(covers, 1.0, 0)
    starts, columns = model.starts[:-1].astype(np.int32), model.columns.astype(np.int32)
    highs.addRows(rows, lower, upper, len(columns), starts, columns, model.values)
    return highs


def solve(
    model: Model, seconds: float, cores: int, seed: int, on_plan: Callable[[float], None]
) -> None:
    highs = loaded(model)
    highs.resetGlobalScheduler(True)  # Or it keeps the threads of the process's first solve.
    highs.setOptionValue("threads", cores)
    highs.setOptionValue("parallel", "on" if cores > 1 else "off")
    highs.setOptionValue("random_seed", seed)
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("mip_rel_gap", 0.0)
    size = len(model.costs)
    every = np.arange(size, dtype=np.int32)
    highs.changeColsBounds(size, every, np.zeros(size), np.ones(size))
    highs.changeColsIntegrality(size, every, np.ones(size, np.uint8))
    highs.setSolution(size, every, model.start)
    highs.cbMipImprovingSolution.subscribe(lambda x: on_plan(x.data_out.objective_function_value))
    highs.run()
    if highs.getSolution().value_valid:  # A model that presolve settles calls nothing back.
        on_plan(highs.getObjectiveValue())
