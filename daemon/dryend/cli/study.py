"""`dryend study`: questions about the plant, answered from past orders."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from dryend.cli.inputs import BadRowsFile, read_inputs
from dryend.cli.outputs import check_output, write
from dryend.cli.solve import positive
from dryend.model.errors import InputError

if TYPE_CHECKING:
    from dryend.model.plant import Plant
    from dryend.study.widths import Study

study = Typer(no_args_is_help=True, rich_markup_mode=None, help="Ask what a change would save.")

MOST_WIDTHS = 40


@study.command()
def widths(
    orders_files: Annotated[list[Path], Argument(metavar="ORDERS...", help="A file for each day.")],
    plant_file: Annotated[Path, Option("--plant", metavar="PLANT", help="The plant file.")],
    candidate: Annotated[
        list[float] | None,
        Option(metavar="WIDTH", help="A width that is not stocked. Repeat for more."),
    ] = None,
    carrying_cost: Annotated[
        float, Option(min=0, max=1e12, metavar="COST", help="Of stocking one width for one day.")
    ] = 50,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            callback=positive,
            help="Default: by the number of orders and widths, up to 240.",
        ),
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The HTML report.")
    ] = Path("widths.html"),
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="List the bad rows and use the rest.")
    ] = False,
    bad_rows: BadRowsFile = None,
) -> None:
    """Find the best set of roll widths of each size, and recommend one."""
    from dryend.cli.progress import progress
    from dryend.cli.search import prepare_solver
    from dryend.study.widths import study_widths
    from dryend.web.rendering import render

    inputs = read_inputs(plant_file, orders_files, None, skip_invalid, bad_rows)
    days, candidates = [book.records for book in inputs.books], candidate or []
    # The study bars a width for each listed grade.
    plant = inputs.plant.listing(order.grade for day in days for order in day)
    _check(plant, candidates, carrying_cost)
    if empty := [path for path, day in zip(orders_files, days, strict=True) if not day]:
        raise InputError(f"{empty[0]} has no orders. Leave it out.")
    check_output(output, [*orders_files, plant_file])
    count, orders = len({*plant.corrugator.widths, *candidates}), sum(map(len, days))
    seconds = time_limit or min(240, max(5, orders * count / 50))
    prepare_solver()
    job = "Trying sets of widths, percent"
    with progress({job: 100}) as show:
        found = study_widths(
            plant, days, candidates, carrying_cost, seconds, lambda x: show({job: int(100 * x)})
        )
    verdict = _verdict(plant, found)
    write(
        render("widths.html", plant, study=found, verdict=verdict, days=len(days), orders=orders),
        output,
    )
    print(*_table(found), "", *verdict, f"The report is in {output}.", sep="\n")


def _check(plant: "Plant", candidates: list[float], carrying_cost: float) -> None:
    if not carrying_cost >= 0:
        raise InputError("--carrying-cost should be a number, 0 or more.")
    for width in candidates:
        if not min(plant.corrugator.widths) / 4 <= width <= 4 * max(plant.corrugator.widths):
            raise InputError(
                f"--candidate {width:g} is no roll width. Is it in {plant.units.size_unit}?"
            )
    if len({*plant.corrugator.widths, *candidates}) > MOST_WIDTHS:
        raise InputError(f"the study takes up to {MOST_WIDTHS} widths. Give fewer candidates.")


def _table(found: "Study") -> list[str]:
    lines = ["Widths  Excess a day  With carrying   Trim  Set"]
    for x in found.best:
        notes = " <- recommended" * (x is found.recommended)
        notes += f" (leaves out {x.unscheduled} orders)" * bool(x.unscheduled)
        figures = f"{x.excess:14,.0f}{x.total(found.carrying_cost):15,.0f}{x.trim_percent:6.1f}%"
        lines.append(f"{len(x.widths):6}{figures}  {' '.join(f'{w:g}' for w in x.widths)}{notes}")
    return lines


def _verdict(plant: "Plant", found: "Study") -> list[str]:
    chosen, (low, high) = found.recommended.widths, found.holds_between
    names = ", ".join(f"{width:g}" for width in chosen)
    saving = (
        f"That saves {found.saving:,.0f} a day against the {len(found.stocked.widths)} stocked now."
    )
    if chosen == found.stocked.widths:
        saving = "That is what is stocked now."
    elif found.recommended.unscheduled < found.stocked.unscheduled:
        saving = "The widths stocked now cannot make all of these orders."
    span = f"from {low:,.0f} up" if high is None else f"from {low:,.0f} to {high:,.0f}"
    return [
        f"Stock {names} {plant.units.size_unit}. {saving}",
        f"This takes a width to cost {found.carrying_cost:g} a day (--carrying-cost), "
        f"and holds {span}.",
        f"The search is heuristic: it tried {found.sets_tried} sets, each with a short solve, "
        "so better ones may exist.",
    ]
