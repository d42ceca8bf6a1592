import subprocess
import sys
from dataclasses import replace

import pytest

import dryend
from tests.books import order, paper_example, small_plant


def test_the_library_loads_no_server_code():
    servers = {"aiokafka", "sqlalchemy", "fastapi"}
    code = f"import dryend, sys; dryend.solve; print({servers} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    assert all(getattr(dryend, name) for name in dryend.__all__)


def test_check_passes_a_solved_plan_and_fails_a_doctored_one():
    plant, orders = paper_example()
    plan = dryend.solve(plant, orders, iterations=100).plan
    assert dryend.check(plant, orders, plan) == []
    assert dryend.check(plant, orders, replace(plan, runs=plan.runs[1:]))
    assert (
        "states a total"
        in dryend.check(plant, orders, replace(plan, cost=replace(plan.cost, total=1)))[0]
    )
    assert "is short by" in dryend.check(plant, orders, plan, rolls=[])[0]


@pytest.mark.parametrize(
    "orders", [[order("A", 0)], [order("A", length=float("nan"))], [order("A")] * 2]
)
def test_orders_built_in_code_are_checked(orders):
    with pytest.raises(dryend.InputError, match="order 'A'"):
        dryend.solve(small_plant(), orders)
