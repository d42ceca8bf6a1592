"""`dryend buy`: which paper the open orders will run out of, and when."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from dryend.cli.inputs import BadRowsFile, read_inputs
from dryend.cli.outputs import write

if TYPE_CHECKING:
    from dryend.model.plant import Plant
    from dryend.planning.purchases import PaperOutlook


def buy(
    orders_file: Annotated[Path, Argument(metavar="ORDERS", help="The open orders.")],
    plant_file: Annotated[Path, Option("--plant", metavar="PLANT", help="The plant file.")],
    stock: Annotated[
        Path | None, Option(metavar="ROLLS", help="Rolls on hand and on order. Default: none.")
    ] = None,
    day: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="Look ahead from this day, not from now."
        ),
    ] = None,
    output_format: Annotated[Literal["text", "json"], Option("--format")] = "text",
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="List the bad rows and go on with the rest.")
    ] = False,
    bad_rows: BadRowsFile = None,
) -> None:
    """List the paper that the orders need over the outlook, and when each runs out."""
    import json
    from dataclasses import asdict, replace

    from dryend.model.days import day_start
    from dryend.planning.purchases import paper_outlook
    from dryend.planning.state.facts import Facts
    from dryend.planning.state.plan_state import PlanState

    inputs = read_inputs(plant_file, [orders_file], stock, skip_invalid, bad_rows)
    plant, orders, rolls = inputs.plant, inputs.books[0].records, inputs.rolls or []
    plant = replace(plant, warehouse=replace(plant.warehouse, track_rolls=True))
    facts = Facts({x.order_id: x for x in orders}, {x.roll_id: x for x in rolls})
    now = day_start(plant, day.date()) if day else datetime.now(UTC)
    rows = paper_outlook(plant, facts, PlanState(), now)
    if output_format == "json":
        write(json.dumps([asdict(row) for row in rows], indent=2, default=str) + "\n", None)
    else:
        write(_table(plant, rows), None)


def _table(plant: "Plant", rows: Sequence["PaperOutlook"]) -> str:
    from dryend.cli.plan_table import aligned

    units, span = plant.units, f"the next {plant.planning.outlook_days} days"
    if not rows:
        return f"No order needs paper in {span}.\n"
    lengths = [
        f"{name} {units.length_unit}" for name in ("On hand", "Arriving", "Needed", "To buy")
    ]
    table = [
        [
            "Paper",
            f"Width {units.size_unit}",
            *lengths,
            units.weight_unit,
            "Runs out",
            "Needed by day",
        ]
    ]
    for row in rows:
        amounts = (row.on_hand, row.arriving, row.needed, row.to_buy, row.to_buy_weight)
        by_day = ", ".join(f"{x.day:%d %b} {x.needed:,.0f}" for x in row.days if x.needed)
        runs_out = f"{row.runs_out or ''}"
        if row.runs_out and not row.to_buy:
            runs_out += f" (needs {row.rolls_at_once} rolls at once)"
        figures = (f"{amount:,.0f}" if amount else "-" for amount in amounts)
        table.append([row.paper, f"{row.width:g}", *figures, runs_out, by_day])
    short = sum(row.runs_out is not None for row in rows)
    summary = f"{short} of {len(rows)} papers and widths run out in {span}."
    return "\n".join([*aligned(table, "<>>>>>><<"), "", summary, ""])
