"""A solution as a table for a planner to read."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

from rich.cells import cell_len

from dryend.model.changeovers import count_changes
from dryend.model.order import Order
from dryend.model.plan import Cut, Run, order_ids
from dryend.solver.problem import Problem, Solution


def plan_table(problem: Problem, solution: Solution) -> str:
    plan = solution.plan
    deferred = set(solution.deferred)
    unscheduled = [
        f"  {x.order_id}: {x.reason}" for x in plan.unscheduled if x.order_id not in deferred
    ]
    sections = [
        _runs(problem, plan.runs) if plan.runs else [],
        [f"Unscheduled ({len(unscheduled)})", *unscheduled] if unscheduled else [],
        [
            f"Left for later days ({len(deferred)})",
            *wrap(", ".join(solution.deferred), 100, initial_indent="  ", subsequent_indent="  "),
        ]
        if deferred
        else [],
        _costs(solution),
        list(_summary(problem, solution)),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _runs(problem: Problem, runs: Sequence[Run]) -> list[str]:
    size, length = problem.plant.units.size_unit, problem.plant.units.length_unit
    of_run = ["Run", "Grade", f"Roll {size}", f"Length {length}", f"Trim {size}"]
    rows = [[*of_run, "Knife", "Order", "Outs", f"Blank {size}", "Blanks", "Ordered", ""]]
    for number, run in enumerate(runs, 1):
        orders = [problem.by_id[cut.order_id] for cut in run.cuts]
        used = sum(cut.outs * order.width for cut, order in zip(run.cuts, orders, strict=True))
        trim = _size(run.width - used)
        of_run = [str(number), run.grade, _size(run.width), f"{run.length:,.0f}", trim]
        for cut, order in zip(run.cuts, orders, strict=True):
            blank = f"{_size(order.width)} x {_size(order.length)}"
            counts = [f"{cut.blanks:,}", f"{order.quantity:,}"]
            notes = ", ".join(_notes(run, cut, order))
            rows.append(
                [*of_run, str(cut.knife), order.order_id, str(cut.outs), blank, *counts, notes]
            )
            of_run = [""] * len(of_run)
        if lane := run.waste_lane:
            rows.append([*of_run, str(lane.knife), "(waste)", "", _size(lane.width), "", "", ""])
    return aligned(rows, "><>>>><>>>><")


def _notes(run: Run, cut: Cut, order: Order) -> Iterator[str]:
    if order.grade != run.grade:
        yield f"upgraded from {order.grade}"
    if cut is run.cuts[0]:
        yield from (f"stand {x.stand} runs {x.paper} at {x.width:g}" for x in run.substitutions)
    if not cut.ends:
        yield "carries on"
    if order.customer:
        yield order.customer


def _costs(solution: Solution) -> list[str]:
    cost = solution.plan.cost
    others = f"of which {cost.substitutions:,.2f} for substitutes and wider rolls"
    parts = [
        ("Board", cost.board, others if any(x.substitutions for x in solution.plan.runs) else ""),
        ("Machine time", cost.machine_time, f"{cost.running_hours:,.1f} hours"),
        ("Pattern changes", cost.pattern_changes, ""),
        ("Stock changes", cost.stock_changes, ""),
        ("Shortfall", cost.shortfall, "blanks that the overrun allows and the plan does not make"),
        ("Total", cost.total, ""),
        ("Excess", cost.excess, "the total less the board in the blanks"),
    ]
    return aligned([[name, f"{amount:,.2f}", note] for name, amount, note in parts], "<><")


def _summary(problem: Problem, solution: Solution) -> Iterator[str]:
    plan = solution.plan
    planned = len(order_ids(plan.runs))
    yield (
        f"Orders planned: {planned} of {planned + len(plan.unscheduled)}. "
        f"Runs: {len(plan.runs)}. Trim: {plan.cost.trim_percent:.2f}%."
    )
    changes = count_changes(problem.plant, (run.stock for run in plan.runs))
    yield f"Roll changes: {changes.rolls}. Flute changes: {changes.flutes}."
    ending = ", optimal among its elements" if solution.exhausted else ""
    yield f"Method: {solution.method}, {solution.seconds:.2f} s{ending}."
    if solution.gap_percent is not None:
        yield f"No plan can save more than {solution.gap_percent:.1f}% of the excess."


def _size(size: float) -> str:
    return f"{round(size, 5) + 0:.10g}"


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Plain text that never cuts a cell short, however narrow the terminal."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            f"{cell:{side}{width + len(cell) - cell_len(cell)}}"
            for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
