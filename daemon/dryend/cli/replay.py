"""`dryend replay`: what continuous planning would have made of past orders."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option

from dryend.cli.inputs import BadRowsFile, read_inputs
from dryend.model.errors import InputError

if TYPE_CHECKING:
    from dryend.simulation.tally import Figures


def replay(
    orders_file: Annotated[
        Path, Argument(metavar="ORDERS", help="Orders with a `received` column.")
    ],
    plant_file: Annotated[Path, Option("--plant", metavar="PLANT", help="The plant file.")],
    stock: Annotated[
        Path | None,
        Option(
            metavar="ROLLS", help="Rolls, filled up again each day. Without it, paper is unlimited."
        ),
    ] = None,
    output_format: Annotated[Literal["text", "json"], Option("--format")] = "text",
    seed: Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="The random seed.")] = 0,
    bad_rows: BadRowsFile = None,
) -> None:
    """Play orders through the planner as they came in, beside planning once a day.

    Bad rows are listed and left out, as the daemon would reject their events. The exit status is
    3 if a valid order could not be made.
    """
    import json
    from dataclasses import asdict

    from dryend.cli.progress import progress
    from dryend.cli.search import prepare_solver
    from dryend.simulation.comparison import compare

    inputs = read_inputs(plant_file, [orders_file], stock, True, bad_rows)
    plant, (book,), rolls = inputs.plant, inputs.books, inputs.rolls
    orders = book.records
    if not orders:
        raise InputError(f"{book.name} has no orders to replay.")
    if undated := [order.order_id for order in orders if not order.received]:
        raise InputError(
            f"{book.name}: {len(undated)} of {len(orders)} orders, {undated[0]} the first, have no "
            "`received`. Replay needs that column, with the time at which each order came in."
        )
    prepare_solver()
    with progress({"Continuous": len(orders), "Once a day": len(orders)}) as show:
        ours, theirs = compare(
            plant,
            orders,
            seed,
            lambda one, other: show({"Continuous": one, "Once a day": other}),
            rolls,
        )
    figures = {"continuous": ours, "once_a_day": theirs}
    if output_format == "json":
        rejected = {"skipped": [{"file": book.name, **cell._asdict()} for cell in book.bad_cells]}
        print(json.dumps({name: asdict(x) for name, x in figures.items()} | rejected, indent=2))
    else:
        print(_table(*figures.values(), rejected=len({cell.row for cell in book.bad_cells})))
    if figures["continuous"].unscheduled:
        raise Exit(3)


def _table(*columns: "Figures", rejected: int) -> str:
    rows = {
        "": ["Continuous", "Once a day"],
        "Orders made exactly once": [f"{x.made_once:,} of {x.orders:,}" for x in columns],
        "Excess cost": [f"{x.excess:,.0f}" for x in columns],
        "Trim": [f"{x.trim_percent:.2f}%" for x in columns],
        "Runs": [f"{x.runs:,}" for x in columns],
        "Late orders": [f"{x.late_orders:,}" for x in columns],
        "Hours late, in all": [f"{x.hours_late:,.1f}" for x in columns],
        "Roll changes": [f"{x.roll_changes:,}" for x in columns],
        "Flute changes": [f"{x.flute_changes:,}" for x in columns],
        "Runs changed per event": [f"{x.runs_changed_per_event:.2f}" for x in columns],
        "Frozen runs changed": [f"{x.frozen_runs_changed:,}" for x in columns],
        "Pulls withdrawn": [f"{x.pulls_withdrawn:,} of {x.pulls:,}" for x in columns],
    }
    if audits := [x.rolls for x in columns if x.rolls]:
        rows |= {
            "Rolls moved": [f"{x.rolls_moved:,}" for x in audits],
            "  if pulled for each stock": [f"{x.rolls_moved_afresh:,}" for x in audits],
            "Stubs left": [f"{x.stubs:,}" for x in audits],
            "  their length": [f"{x.stub_length:,.0f}" for x in audits],
            "Runs on other rolls": [f"{x.substituted_runs:,}" for x in audits],
            "Faults in the pulls": [f"{len(x.faults):,}" for x in audits],
        }
    lines = [f"{name:26}{ours:>18}{theirs:>18}" for name, (ours, theirs) in rows.items()]
    ours, theirs = columns
    if theirs.excess > 0:
        change = 100 * (ours.excess / theirs.excess - 1)
        side = "below" if change <= 0 else "above"
        lines += [
            "",
            f"Excess is {abs(change):.1f}% {side} that of planning each day's musts once.",
        ]
    lines += [f"Fault: {fault}" for audit in audits for fault in audit.faults[:10]]
    if rejected:
        lines.append(f"Rows rejected: {rejected:,}. They are listed on standard error.")
    if ours.unscheduled:
        lines.append(f"Could not be made: {', '.join(ours.unscheduled)}. `dryend solve` says why.")
    return "\n".join(lines)
