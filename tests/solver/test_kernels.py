"""What we rely on in numba. These fail if an upgrade changes it."""

import ast
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from dryend.solver import compiled, kernel_cache
from dryend.solver.preparing import warm_up

SOLVE = """
from dryend.solver.problem import Problem
from dryend.solver.solve import solve
from dryend.solver.bound import Bound
from dryend.solver.stop import IterationLimit
from dryend.model.roll import supply_of
from tests.books import random_orders, rolls_for, scored, small_plant

machine = {"knives": 3, "max_chop": (2000, 1500, 1200), "max_scores": 10, "max_edge_trim": 60}
plant = small_plant(corrugator=machine, orders={"sold_overrun_percent": 50})
orders = [scored(x) for x in random_orders(1, 5, ("heavy",))]
problem = Problem(plant, orders, supply_of(plant, rolls_for(plant, 900)))
for method in ("chains", "backtracking"):
    print(solve(problem, IterationLimit(25), method=method, bound=False).plan.runs)
bound = Bound(Problem(plant, orders[:1]))
while not bound.done:
    bound.step()
print(round(bound.total(["O0"]), 3))
"""


def python(code, folder=".", **variables):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)


def test_as_plain_python_the_kernels_give_the_same_plans(pytestconfig):
    plain, fast = (python(SOLVE, pytestconfig.rootpath, NUMBA_DISABLE_JIT=x) for x in "10")
    assert plain == fast and plain.count("Run(") > 3


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_kernels_are_compiled_without_reference_counts():
    @compiled.kernel
    def first(values):
        return values[1:][0]

    @compiled.kernel
    def allocating(values):
        return np.zeros(len(values))

    array = (numba.float64[::1],)
    first.compile(array)
    assert "NRT_" not in first.inspect_llvm(array)
    assert "cpython" not in first.inspect_llvm(array)
    with pytest.raises(numba.TypingError, match="zeros"):
        allocating.compile(array)


def test_a_cached_kernel_follows_a_change_in_one_that_it_calls_from_another_file(tmp_path):
    callee = "from dryend.solver.compiled import kernel\n@kernel\ndef inner():\n    return {}\n"
    caller = "from dryend.solver.compiled import entry\nfrom callee import inner\n"
    caller += "@entry\ndef outer():\n    return inner()\n"
    (tmp_path / "caller.py").write_text(caller)
    code = "import pathlib, dryend.solver.kernel_cache as cache; cache.SOLVER = pathlib.Path()\n"
    code += "from caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
    results = []
    for value in (1, 1, 22, 22):
        (tmp_path / "callee.py").write_text(callee.format(value))
        results.append(python(code, tmp_path, NUMBA_DISABLE_JIT="0").split())
        for path in tmp_path.rglob("*.kernel") if len(results) == 3 else ():
            path.write_bytes(path.read_bytes()[:-100])
    assert results == [["1", "0"], ["1", "1"], ["22", "0"], ["22", "0"]]


def test_no_kernel_calls_an_entry():
    """A cached entry is only machine code, so such a call would work once and then crash."""
    functions = [
        node
        for path in kernel_cache.SOLVER.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef)
    ]

    def marked(*marks):
        return [
            x for x in functions if any(ast.unparse(y).endswith(marks) for y in x.decorator_list)
        ]

    entries = {function.name for function in marked("entry")}
    calls = (x for one in marked("entry", "kernel", "inlined") for x in ast.walk(one))
    called = {ast.unparse(x.func) for x in calls if isinstance(x, ast.Call)}
    assert len(entries) > 5 and "file" in called and not called & entries


NOWHERE_TO_WRITE = """
import os
from dryend.solver import preparing

preparing.PARTS["chains"] = ("backtracking",)  # The smallest part.
os.access = lambda *_: False  # Root may write anywhere.
print(preparing.warm_up(), preparing.warm_up())
"""


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_cache_is_read_where_it_cannot_be_written_and_the_solver_starts_without_any(tmp_path):
    warm_up("backtracking")
    assert python(NOWHERE_TO_WRITE).split() == ["False", "False"]
    (blocked := tmp_path / "file").touch()
    assert python(NOWHERE_TO_WRITE, NUMBA_CACHE_DIR=str(blocked)).split() == ["True", "False"]
